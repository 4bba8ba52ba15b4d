package runfolder

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strconv"

	"github.com/odbayes/odbayes/libs/client"
)

// DrawFormats says which files of draws to write.
type DrawFormats struct{ CSV, Parquet bool }

// drawLayout is what a file holds of each draw.
type drawLayout struct {
	variables []client.Variable
	// chains and draws are the header's.
	chains, draws int
}

// numbers gives a draw's .chain, .iteration and .draw.
func (l drawLayout) numbers(d client.Draw) [3]int64 {
	return [...]int64{int64(d.Chain + 1), int64(d.Index + 1), int64(d.Chain*l.draws + d.Index + 1)}
}

var numberColumns = []string{".chain", ".iteration", ".draw"}

// appendLine spells a draw as CSV.
func (l drawLayout) appendLine(line []byte, d client.Draw) []byte {
	for _, n := range l.numbers(d) {
		line = append(strconv.AppendInt(line, n, 10), ',')
	}
	for _, v := range l.variables {
		for _, n := range d.Counts(v.Name()) {
			line = append(strconv.AppendInt(line, n, 10), ',')
		}
		for _, x := range d.Reals(v.Name()) {
			line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ',')
		}
	}
	line[len(line)-1] = '\n'
	return line
}

// A mark is how far a file has got with one chain.
type mark struct {
	Draws int `json:"draws"`
	// Checksum is that of the last of them, as a line of CSV.
	Checksum uint32 `json:"checksum"`
}

func (l drawLayout) mark(d client.Draw) mark {
	return mark{d.Index + 1, crc32.ChecksumIEEE(l.appendLine(nil, d))}
}

// A drawFile holds only whole draws after any call, even one that fails.
type drawFile interface {
	add(client.Draw) error
	io.Closer
}

// A resumed file skips the draws that it holds.
type resumed struct {
	drawFile
	path   string
	layout drawLayout
	held   []mark
}

func (r resumed) add(d client.Draw) error {
	switch held := r.held[d.Chain]; {
	case d.Index >= held.Draws:
		return r.drawFile.add(d)
	case d.Index == held.Draws-1 && r.layout.mark(d) != held:
		return cannotResume(r.path)
	}
	return nil
}

// ErrDiverged means that a partial run's draws are not those that its seed now gives.
var ErrDiverged = errors.New("holds other draws than this build gives on this processor; " +
	"resume where the run began, or start again with --overwrite")

func cannotResume(path string) error { return fmt.Errorf("%s %w", path, ErrDiverged) }

// WriteDraws writes the draws of some variables as they arrive. Nil means all of them.
func (f *Folder) WriteDraws(run *client.Run, names []string, formats DrawFormats) (err error) {
	l := drawLayout{chains: int(run.Header().GetChains()), draws: int(run.Header().GetDraws())}
	l.variables = slices.DeleteFunc(slices.Clone(run.Variables()), func(v client.Variable) bool {
		return names != nil && !slices.Contains(names, v.Name())
	})
	var files []resumed
	defer func() {
		for _, file := range files {
			if closed := file.Close(); err == nil {
				err = closed
			}
		}
	}()
	open := func(name string, opener func(string, drawLayout) (drawFile, []mark, error)) {
		file := resumed{path: f.partial(name), layout: l}
		if file.drawFile, file.held, err = opener(file.path, l); err == nil {
			files = append(files, file)
		}
	}
	if formats.CSV {
		open(csvFile, openCSV)
	}
	if formats.Parquet && err == nil {
		if err = writeWhole(f.partial(indexFile), l.writeIndex); err == nil {
			open(parquetFile, openParquet)
		}
	}
	if err != nil {
		return err
	}
	for draw, err := range run.Draws() {
		for k := 0; k < len(files) && err == nil; k++ {
			err = files[k].add(draw)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
