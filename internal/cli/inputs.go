package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/dates"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// inputs is the files of a command, and the flags that say how to read them.
type inputs struct {
	reader                         tabular.Reader
	decimal, dateOrder, squareRows Choice
	// failure is the first error in reading a file.
	failure error
	files   []runfolder.Input
}

func (in *inputs) addReaderFlags(f *pflag.FlagSet) {
	o := &in.reader.Options
	o.Columns = map[string]string{}
	o.Where = map[string]string{}
	o.Sheets = map[string]string{}
	in.decimal = ChoiceOf("point", "comma")
	in.dateOrder = ChoiceOf("dmy", "mdy")
	in.squareRows = ChoiceOf("origins", "destinations")
	f.BoolVar(&in.reader.Describe, "check", false, "read and check the inputs, print what was understood, and stop")
	f.Var(pairs{entries: o.Columns, listed: true}, "columns",
		"the headings of columns, as `NAME=HEADING,...`; costs.cost=km is for --costs alone")
	f.Var(pairs{entries: o.Where, several: true}, "where",
		"read only the rows that have `HEADING=VALUE`; repeat it for more headings, or more values")
	f.Var(pairs{entries: o.Sheets, keyless: true}, "sheet",
		"the `NAME` of the workbook's sheet or the OMX matrix; costs=NAME is for --costs alone")
	f.StringVar(&o.Encoding, "encoding", "", "the code page `NAME` of text that is not Unicode (default windows-1252)")
	f.Var(&in.decimal, "decimal", "the decimal mark, where a number could be read both ways")
	f.Var(&in.dateOrder, "date-order", "whether dates such as 01/02/2026 have the day or the month first")
	f.Var(&in.squareRows, "square-rows",
		"what the rows of a square matrix are (default: by its headings, or else origins)")
	f.Var(optional{&o.Unreachable}, "unreachable",
		"the cost that stands for no way (default: one such as 999999 is noticed)")
	f.Int64Var(&o.UnpackedMiB, "max-unpacked-mib", container.DefaultUnpackedMiB,
		"refuse a compressed file that expands past `N` MiB")
}

// Read reads the file that a flag names, if it was given and no earlier file has failed.
func Read[T any](j *Job, flag string, parse func(r *tabular.Reader, path string) (T, error)) (content T) {
	f, r := j.Command.Flags().Lookup(flag), &j.reader
	if !f.Changed || j.failure != nil {
		return content
	}
	path := f.Value.String()
	if path == "" {
		j.failure = fmt.Errorf("--%s is empty; give it the path of a file", flag)
		return content
	}
	r.Decimal = map[string]byte{"point": '.', "comma": ','}[j.decimal.Value]
	r.DateOrder = j.DateOrder()
	r.SquareRows = j.squareRows.Value
	r.Input, r.Notices = flag, nil
	content, j.failure = parse(r, path)
	j.files = append(j.files, runfolder.Input{Flag: flag, Path: path, SHA256: r.Digests[path]})
	for _, notice := range r.Notices {
		j.warn(&pb.Warning{Kind: pb.WarningKind_WARNING_KIND_DATA_REPAIRED, Message: notice, Mentions: new(pb.Mentions)})
	}
	return content
}

// DateOrder is what --date-order states, if anything.
func (in *inputs) DateOrder() dates.Order { return dates.Order(in.dateOrder.Number()) }

// ReadFailure is the first error in reading a file, which Connect will return.
func (in *inputs) ReadFailure() error { return in.failure }

// check is called once all the files are read.
func (in *inputs) check() error {
	if in.failure != nil {
		return in.failure
	}
	if _, err := container.Encoding(in.reader.Encoding); err != nil && in.reader.Encoding != "" {
		return fmt.Errorf("--encoding: %w", err)
	}
	return in.reader.Unused()
}

// Path returns the file that was read for a flag, if any.
func (in *inputs) Path(flag string) string {
	for _, input := range in.files {
		if input.Flag == flag {
			return input.Path
		}
	}
	return ""
}
