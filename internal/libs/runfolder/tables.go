package runfolder

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/libs/client"
)

var summaryColumns = []string{
	"variable", "period", "origin", "destination", "label",
	"mean", "sd", "q2.5", "median", "q97.5", "rhat", "ess_bulk", "ess_tail", "mcse_mean",
}

// WriteSummary writes summary.csv, with a row for each element.
func (f *Folder) WriteSummary(variables []client.Variable, summary *client.Summary) error {
	return f.write(summaryFile, func(out io.Writer) error {
		w := csv.NewWriter(out)
		row := slices.Clone(summaryColumns)
		if err := w.Write(row); err != nil {
			return err
		}
		for _, v := range variables {
			stats := summary.Of(v.Name())
			for i, e := range v.Elements() {
				s := stats[i]
				row = append(row[:0], v.Name(), e.Period, e.Origin, e.Destination, e.Label)
				for _, x := range [...]float64{s.Mean, s.SD, s.Lower, s.Median, s.Upper, s.Rhat, s.ESSBulk, s.ESSTail, s.MCSEMean} {
					row = append(row, formatStatistic(x))
				}
				if err := w.Write(row); err != nil {
					return err
				}
			}
		}
		w.Flush()
		return w.Error()
	})
}

// WriteHPD writes hpd.csv, with a row for each element of each parameter.
func (f *Folder) WriteHPD(variables []client.Variable, summary *client.Summary) error {
	rows := [][]string{slices.Concat(summaryColumns[:5], []string{"lower", "upper"})}
	for _, v := range variables {
		if intervals := summary.HPD(v.Name()); len(intervals) == v.Size() {
			for i, e := range v.Elements() {
				rows = append(rows, []string{v.Name(), e.Period, e.Origin, e.Destination, e.Label, formatStatistic(intervals[i].Lower), formatStatistic(intervals[i].Upper)})
			}
		}
	}
	if len(rows) == 1 {
		return nil
	}
	return f.write(hpdFile, func(out io.Writer) error { return csv.NewWriter(out).WriteAll(rows) })
}

// formatStatistic keeps 13 digits: every count whole, and none of the rounding noise.
func formatStatistic(x float64) string {
	switch {
	case x == 0:
		return "0"
	case math.IsNaN(x):
		return ""
	case math.IsInf(x, 1):
		return "Inf"
	}
	return strconv.FormatFloat(x, 'g', 13, 64)
}

// WriteDraws writes a run's draws to draws.csv as they arrive, in the layout of R's posterior
// package: a row for each draw, and a column for each element.
func (f *Folder) WriteDraws(run *client.Run) error {
	return f.write(drawsFile, func(out io.Writer) error {
		if err := csv.NewWriter(out).WriteAll([][]string{drawColumns(run.Variables())}); err != nil {
			return err
		}
		var line []byte
		for draw, err := range run.Draws() {
			if err != nil {
				return err
			}
			line = appendDraw(line[:0], run, draw)
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
		return nil
	})
}

func drawColumns(variables []client.Variable) []string {
	columns := []string{".chain", ".iteration", ".draw"}
	for _, v := range variables {
		for _, e := range v.Elements() {
			name := v.Name()
			if labels := slices.DeleteFunc([]string{e.Period, e.Origin, e.Destination, e.Label}, func(s string) bool { return s == "" }); len(labels) > 0 {
				name += "[" + strings.Join(labels, ",") + "]"
			}
			columns = append(columns, name)
		}
	}
	return columns
}

func appendDraw(line []byte, run *client.Run, draw client.Draw) []byte {
	line = strconv.AppendInt(line, int64(draw.Chain+1), 10)
	line = strconv.AppendInt(append(line, ','), int64(draw.Index+1), 10)
	line = strconv.AppendInt(append(line, ','), int64(draw.Chain*int(run.Header().GetDraws())+draw.Index+1), 10)
	for _, v := range run.Variables() {
		for _, n := range draw.Counts(v.Name()) {
			line = strconv.AppendInt(append(line, ','), n, 10)
		}
		for _, x := range draw.Reals(v.Name()) {
			line = strconv.AppendFloat(append(line, ','), x, 'g', -1, 64)
		}
	}
	return append(line, '\n')
}
