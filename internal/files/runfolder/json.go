package runfolder

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
)

// WriteJSON writes the record with one more field, summary, which has an object for each row of summary.csv.
// A statistic that is not defined is null, and an infinite one is 1e300.
func (r *Run) WriteJSON(out io.Writer) error {
	record, err := json.Marshal(r.Record)
	if err != nil {
		return err
	}
	w, separator := bufio.NewWriter(out), ""
	fmt.Fprintf(w, `%s,"summary":[`, record[:len(record)-1])
	for _, v := range r.Variables {
		for k, row := range v.Rows {
			fmt.Fprintf(w, "%s\n{%q:%q", separator, elementColumns[0], v.Name)
			for c, label := range [...]string{row.Period, row.Origin, row.Destination, row.Label} {
				text, _ := json.Marshal(label) // a string cannot fail
				fmt.Fprintf(w, ",%q:%s", elementColumns[1+c], text)
			}
			for c, x := range v.Rows[k].numbers() {
				if math.IsNaN(*x) {
					fmt.Fprintf(w, ",%q:null", statistics[c])
				} else {
					fmt.Fprintf(w, ",%q:%.13g", statistics[c], min(*x, 1e300))
				}
			}
			separator = ","
			fmt.Fprint(w, "}")
		}
	}
	fmt.Fprint(w, "\n]}\n")
	return w.Flush()
}
