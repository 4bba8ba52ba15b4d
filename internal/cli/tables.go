package cli

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
)

var errNoFolder = errors.New("the files need a folder; add --out DIR")

func decimal(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) }

// addTableFlags adds the flags of a command that makes a call and writes some files.
func (j *job) addTableFlags(command *cobra.Command) {
	command.Flags().StringVar(&j.out, "out", "", "write the files to `DIR`")
	command.Flags().BoolVar(&j.overwrite, "overwrite", false, "replace the files that --out holds")
	j.addCallFlags(command)
}

// writeTables writes CSV files into the chosen folder.
func (j *job) writeTables(tables map[string][][]string) (err error) {
	files := map[string][]byte{}
	for name, rows := range tables {
		if files[name], err = encodeTable(rows); err != nil {
			return err
		}
	}
	return j.writeFiles(files)
}

func encodeTable(rows [][]string) ([]byte, error) {
	var text bytes.Buffer
	err := csv.NewWriter(&text).WriteAll(rows)
	return text.Bytes(), err
}

// writeFiles writes none if one would replace a file unasked. It prints their paths.
func (j *job) writeFiles(files map[string][]byte) error {
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		if _, err := os.Stat(filepath.Join(j.out, name)); err == nil && !j.overwrite {
			return fmt.Errorf("%s already holds %s; choose another --out, or pass --overwrite", j.out, name)
		}
	}
	if err := os.MkdirAll(j.out, 0o777); err != nil {
		return fmt.Errorf("%w; choose another --out", err)
	}
	for _, name := range names {
		path := filepath.Join(j.out, name)
		if err := os.WriteFile(path, files[name], 0o666); err != nil {
			return err
		}
		fmt.Fprintln(j.command.OutOrStdout(), path)
	}
	return nil
}
