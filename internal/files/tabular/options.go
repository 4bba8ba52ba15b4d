package tabular

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/dates"
	"github.com/odbayes/odbayes/internal/files/heading"
)

// Options settle what a file leaves in doubt. Messages name them by the flags of the command line.
type Options struct {
	// Columns gives the heading of a column, and Where the value that a row must have under a heading.
	// Where parts the values that may stand in for each other by line ends.
	// A key that starts with an input's name and a point applies to that input alone.
	Columns, Where map[string]string
	// Sheets names the sheet of a workbook, or the matrix of an OMX file, by input. The empty key is for any input.
	Sheets map[string]string
	// Encoding names that of text that is neither UTF-8 nor UTF-16.
	Encoding string
	// Decimal is '.' or ',' to state the decimal mark, or 0 to infer it from each file.
	Decimal   byte
	DateOrder dates.Order
	// SquareRows is "origins" or "destinations" to state what the rows of a square matrix are.
	SquareRows string
	// Unreachable is the cost that stands for no way. If it is nil, such a cost is recognised.
	Unreachable *float64
	// UnpackedMiB is the most that a compressed file may expand to.
	UnpackedMiB int64
}

// An option is one entry of Columns, Where or Sheets.
type option struct{ flag, key string }

func (r *Reader) use(flag, key string) {
	if r.used == nil {
		r.used = map[option]bool{}
	}
	r.used[option{flag, key}] = true
}

// mapping returns the entry of Columns for a column of this input.
func (r *Reader) mapping(name string) (key, heading string) {
	for _, key := range []string{r.Input + "." + name, name} {
		if heading, ok := r.Columns[key]; ok {
			return key, heading
		}
	}
	return "", ""
}

// sheetOption returns the entry of Sheets for this input.
func (r *Reader) sheetOption() (key, name string) {
	if name, ok := r.Sheets[r.Input]; ok {
		return r.Input, name
	}
	return "", r.Sheets[""]
}

// Unused refuses an option that no file has had a use for, since it is probably misspelt.
func (r *Reader) Unused() error {
	for _, kind := range []struct {
		flag    string
		entries map[string]string
		cure    string
	}{
		{
			"columns", r.Columns,
			"no input needs a column of that name and has that heading; write NAME=HEADING, with a name from --help",
		},
		{"where", r.Where, "no input has that heading; write HEADING=VALUE"},
		{"sheet", r.Sheets, "no workbook or OMX file has that sheet; check its name"},
	} {
		for _, key := range slices.Sorted(maps.Keys(kind.entries)) {
			if !r.used[option{kind.flag, key}] {
				return fmt.Errorf("--%s %s: %s", kind.flag, strings.TrimPrefix(key+"="+kind.entries[key], "="), kind.cure)
			}
		}
	}
	return nil
}

// Pick finds a column among named arrays: the one that the user named for it, or that has its name, or the only one.
// It is −1 if there is none.
func (r *Reader) Pick(names []string, column string) int {
	key, named := r.mapping(column)
	if k := heading.Find(names, named); k >= 0 {
		r.use("columns", key)
		return k
	}
	key, named = r.sheetOption()
	if k := heading.Find(names, named); k >= 0 {
		r.use("sheet", key)
		return k
	}
	if len(names) == 1 {
		return 0
	}
	return heading.Find(names, column)
}

// IsMapped reports whether the user named the heading of a column.
func (r *Reader) IsMapped(column string) bool {
	key, _ := r.mapping(column)
	return key != ""
}
