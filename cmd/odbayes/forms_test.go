package main

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

// A form saves a table as some program would.
type form func(table [][]string) ([]byte, error)

func delimited(delimiter rune, table [][]string) ([]byte, error) {
	var text bytes.Buffer
	w := csv.NewWriter(&text)
	w.Comma, w.UseCRLF = delimiter, true
	err := w.WriteAll(table)
	return text.Bytes(), err
}

func eachCell(table [][]string, change func(string) string) [][]string {
	for _, row := range table {
		for c, cell := range row {
			row[c] = change(cell)
		}
	}
	return table
}

var isoDate = regexp.MustCompile(`(\d{4})-(\d\d)-(\d\d)`)

var forms = map[string]form{
	"a byte-order mark": func(table [][]string) ([]byte, error) {
		text, err := delimited(',', table)
		return append([]byte("\ufeff"), text...), err
	},
	"UTF-16 with tabs": func(table [][]string) ([]byte, error) {
		text, _ := delimited('\t', table)
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(text)
	},
	"a code page, decimal commas and days first": func(table [][]string) ([]byte, error) {
		text, _ := delimited(';', eachCell(table, func(cell string) string {
			return isoDate.ReplaceAllString(strings.ReplaceAll(cell, ".", ","), "$3.$2.$1")
		}))
		return charmap.Windows1252.NewEncoder().Bytes(text)
	},
	"titles, capitals and gaps": func(table [][]string) ([]byte, error) {
		eachCell(table[:1], func(cell string) string { return strings.ToUpper(strings.ReplaceAll(cell, "_", " ")) })
		eachCell(table, func(cell string) string { return cell + " " })
		return delimited(',', slices.Concat([][]string{{"Survey of 2026"}, {""}}, table[:2], [][]string{{"", ""}}, table[2:]))
	},
	"gzip": func(table [][]string) ([]byte, error) {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		err := errors.Join(csv.NewWriter(w).WriteAll(table), w.Close())
		return packed.Bytes(), err
	},
	"xlsx": asWorkbook, "Parquet": asParquet, "square with totals": asSquare,
}

func asWorkbook(table [][]string) ([]byte, error) {
	book := excelize.NewFile()
	for r, row := range table {
		for c, cell := range row {
			at, _ := excelize.CoordinatesToCellName(c+1, r+1)
			if err := book.SetCellDefault("Sheet1", at, cell); err != nil {
				return nil, err
			}
		}
	}
	saved, err := book.WriteToBuffer()
	return saved.Bytes(), err
}

func asParquet(table [][]string) ([]byte, error) {
	columns := parquet.Group{}
	for c, name := range table[0] {
		if _, err := strconv.ParseFloat(table[1][c], 64); err == nil {
			columns[name] = parquet.Optional(parquet.Leaf(parquet.DoubleType))
		} else {
			columns[name] = parquet.Optional(parquet.String())
		}
	}
	var saved bytes.Buffer
	w := parquet.NewWriter(&saved, parquet.NewSchema("table", columns))
	for _, cells := range table[1:] {
		var row parquet.Row
		for c, path := range w.Schema().Columns() {
			cell := cells[slices.Index(table[0], path[0])]
			if x, err := strconv.ParseFloat(cell, 64); cell == "" {
				row = append(row, parquet.NullValue().Level(0, 0, c))
			} else if err == nil && columns[path[0]].Type().Kind() == parquet.Double {
				row = append(row, parquet.DoubleValue(x).Level(0, 1, c))
			} else {
				row = append(row, parquet.ValueOf(cell).Level(0, 1, c))
			}
		}
		if _, err := w.WriteRows([]parquet.Row{row}); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return saved.Bytes(), err
}

func asSquare(table [][]string) ([]byte, error) {
	if table[0][0] != "origin" {
		return delimited(',', table)
	}
	var zones []string
	cells, sums := map[[2]string]string{}, map[string]float64{}
	for _, row := range table[1:] {
		x, _ := strconv.ParseFloat(row[2], 64)
		zones, cells[[2]string(row)], sums[row[0]] = append(zones, row[0]), row[2], sums[row[0]]+x
	}
	zones = slices.Compact(zones)
	square := [][]string{slices.Concat([]string{""}, zones, []string{"Total"})}
	for _, origin := range zones {
		row := []string{origin}
		for _, destination := range zones {
			row = append(row, cells[[2]string{origin, destination}])
		}
		square = append(square, append(row, fmt.Sprint(sums[origin])))
	}
	return delimited(',', square)
}

// runExample writes an example, lets its files be changed, and returns its run folders.
func runExample(t *testing.T, e cli.Family, save form, flags ...string) (runs []string) {
	t.Helper()
	dir := t.TempDir()
	odbayes.Succeed(t, []string{"example", nameOf(e), "--out", dir})
	paths, _ := filepath.Glob(filepath.Join(dir, "*.csv"))
	for _, path := range paths {
		saved, err := save(clitest.Rows(t, strings.NewReplacer("Ashby", "Åshby", "College", "Collège").Replace(clitest.Content(t, path))))
		if err := errors.Join(err, os.WriteFile(path, saved, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	for _, command := range e.Example.Commands {
		args := strings.Fields(command)
		for k, arg := range args {
			if strings.HasPrefix(arg, "./") {
				args[k] = filepath.Join(dir, arg)
			}
		}
		odbayes.Succeed(t, append(args, "--seed", "1"), flags...)
		runs = append(runs, args[len(args)-1])
	}
	return runs
}

func plainCSV(table [][]string) ([]byte, error) { return delimited(',', table) }

func TestEveryFamilyGivesOneSummaryHoweverItsFilesWereSaved(t *testing.T) {
	dayFirst := regexp.MustCompile(`,(\d\d)\.(\d\d)\.(\d{4}),`)
	for _, e := range families.Commands {
		summaries := func(save form) (all string) {
			for _, run := range runExample(t, e, save, "--draws", "10", "--warmup", "10", "--chains", "1") {
				all += dayFirst.ReplaceAllString(clitest.Content(t, run, "summary.csv"), ",$3-$2-$1,")
			}
			return all
		}
		want := summaries(plainCSV)
		for name, save := range forms {
			if summaries(save) != want {
				t.Errorf("%s, saved with %s, gives another summary", nameOf(e), name)
			}
		}
	}
}
