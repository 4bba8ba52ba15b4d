package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	"github.com/odbayes/odbayes/internal/testenv/benchmark"
)

type costRow struct {
	Origin, Destination int
	Cost                float64
}

func writeCosts(out io.Writer, rows []costRow) error {
	text := []byte("origin,destination,cost\n")
	for _, r := range rows {
		text = fmt.Appendf(text, "%d,%d,%v\n", r.Origin, r.Destination, r.Cost)
	}
	_, err := out.Write(text)
	return err
}

func writeWorkbook(out io.Writer, rows []costRow) error {
	book := excelize.NewFile()
	sheet, err := book.NewStreamWriter("Sheet1")
	if err != nil {
		return err
	}
	err = sheet.SetRow("A1", []any{"origin", "destination", "cost"})
	for k, r := range rows {
		err = errors.Join(err, sheet.SetRow(fmt.Sprint("A", k+2), []any{r.Origin, r.Destination, r.Cost}))
	}
	return errors.Join(err, sheet.Flush(), book.Write(out))
}

func timeReading(_ context.Context, b *benchmark.Options) error {
	dir, err := os.MkdirTemp("", "odbayes-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "costs")
	out := benchmark.Table{
		Title:   "Reading a matrix of costs",
		Columns: []string{"Form", "100,000 rows (s)", "1,000,000 rows (s)", "Ratio"},
	}
	for _, form := range []struct {
		name  string
		write func(io.Writer, []costRow) error
	}{
		{"reading CSV", writeCosts},
		{"reading gzip", func(out io.Writer, rows []costRow) error {
			packed := gzip.NewWriter(out)
			return errors.Join(writeCosts(packed, rows), packed.Close())
		}},
		{"reading Parquet", func(out io.Writer, rows []costRow) error { return parquet.Write(out, rows) }},
		{"reading xlsx", writeWorkbook},
	} {
		if !b.Pattern.MatchString(form.name) {
			continue
		}
		var seconds []float64
		for _, count := range []int{100_000, 1_000_000} {
			rows := make([]costRow, count)
			for k := range rows {
				rows[k] = costRow{k / 1000, k % 1000, float64(k%7919) / 100}
			}
			var saved bytes.Buffer
			if err := errors.Join(form.write(&saved, rows), os.WriteFile(path, saved.Bytes(), 0o600)); err != nil {
				return err
			}
			seconds = append(seconds, benchmark.TimeOf(func() { _, err = zonal.Costs(new(tabular.Reader), path) }))
			if err != nil {
				return err
			}
		}
		out.Row(form.name, benchmark.Fixed(seconds[0], 3), benchmark.Fixed(seconds[1], 3),
			benchmark.Fixed(seconds[1]/seconds[0], 1))
	}
	return nil
}
