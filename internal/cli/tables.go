package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/files/literal"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

// ErrNoFolder is for a command that writes files, and has no --out.
var ErrNoFolder = errors.New("the files need a folder; add --out DIR")

// Decimal writes a number for a CSV file.
func Decimal(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) }

// AddTableFlags adds the flags of a command that makes a call and writes some files.
func (j *Job) AddTableFlags(command *cobra.Command) {
	command.Flags().StringVar(&j.Out, "out", "", "write the files to `DIR`")
	command.Flags().BoolVar(&j.overwrite, "overwrite", false, "replace the files that --out holds")
	j.AddCallFlags(command)
}

// WriteTables writes CSV files into the chosen folder.
func (j *Job) WriteTables(tables map[string][][]string) (err error) {
	files := map[string][]byte{}
	for name, rows := range tables {
		if files[name], err = EncodeTable(rows); err != nil {
			return err
		}
	}
	return j.WriteFiles(files)
}

// EncodeTable writes CSV, in which no cell is a formula.
func EncodeTable(rows [][]string) ([]byte, error) {
	for _, row := range rows {
		for k, cell := range row {
			row[k] = literal.Quote(cell)
		}
	}
	var text bytes.Buffer
	err := csv.NewWriter(&text).WriteAll(rows)
	return text.Bytes(), err
}

// PrintTable prints a response as CSV, or as JSON.
func (j *Job) PrintTable(response proto.Message, rows [][]string) error {
	if j.JSON {
		return j.PrintMessage(response)
	}
	text, err := EncodeTable(rows)
	if err == nil {
		_, err = j.Command.OutOrStdout().Write(text)
	}
	return err
}

// PrintMessage prints what the HTTP route of the same call would answer.
func (j *Job) PrintMessage(response proto.Message) error {
	text, err := protojson.Marshal(response)
	if err == nil {
		_, err = j.Command.OutOrStdout().Write(append(text, '\n'))
	}
	return err
}

// WriteFiles prints their paths.
func (j *Job) WriteFiles(files map[string][]byte) error {
	paths, err := writeFiles(j.Out, files, j.overwrite)
	if err != nil {
		return err
	} else if j.JSON {
		return json.NewEncoder(j.Command.OutOrStdout()).Encode(map[string][]string{"files": paths})
	}
	_, err = fmt.Fprintln(j.Command.OutOrStdout(), strings.Join(paths, "\n"))
	return err
}

// writeFiles writes none if one would replace a file unasked.
func writeFiles(dir string, files map[string][]byte, overwrite bool) (paths []string, err error) {
	lock, err := runfolder.LockFolder(dir)
	if err != nil {
		return nil, err
	}
	defer lock.Release()
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		paths = append(paths, filepath.Join(dir, name))
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil && !overwrite {
			return nil, fmt.Errorf("%s already holds %s; choose another --out, or pass --overwrite", dir, name)
		}
	}
	for k := 0; k < len(paths) && err == nil; k++ {
		err = os.WriteFile(paths[k], files[names[k]], 0o666)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; choose another --out", err)
	}
	return paths, nil
}
