package runfolder

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"

	"github.com/odbayes/odbayes/libs/client"
)

// csvDraws has the layout of R's posterior package: a row for each draw, and a column for each element.
type csvDraws struct {
	file   *os.File
	layout drawLayout
	// size is that of the whole lines.
	size int64
	line []byte
}

func (l drawLayout) header() ([]byte, error) {
	columns := slices.Clone(numberColumns)
	for _, v := range l.variables {
		for _, e := range v.Elements() {
			name := v.Name()
			if labels := join(",", e.Period, e.Origin, e.Destination, e.Label); labels != "" {
				name += "[" + labels + "]"
			}
			columns = append(columns, name)
		}
	}
	var header bytes.Buffer
	err := writeCSV(&header, columns, func(func([]string)) {})
	return header.Bytes(), err
}

func openCSV(path string, l drawLayout) (drawFile, []mark, error) {
	header, err := l.header()
	if err != nil {
		return nil, nil, err
	}
	c := &csvDraws{layout: l}
	if c.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, nil, err
	}
	held, err := c.scan(header)
	if err == nil {
		err = c.file.Truncate(c.size)
	}
	if err == nil && c.size == 0 {
		err = c.append(header)
	}
	if err != nil {
		return nil, nil, errors.Join(err, c.Close())
	}
	return c, held, nil
}

// scan finds the whole lines that an earlier attempt wrote.
func (c *csvDraws) scan(header []byte) ([]mark, error) {
	held := make([]mark, c.layout.chains)
	lines := bufio.NewReader(c.file)
	first := make([]byte, len(header))
	if n, _ := io.ReadFull(lines, first); !bytes.HasPrefix(header, first[:n]) {
		return nil, cannotResume(c.file.Name())
	} else if n < len(header) {
		return held, nil
	}
	for c.size = int64(len(header)); ; {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return held, nil
		} else if err != nil {
			return nil, err
		}
		var chain, iteration int
		if _, err := fmt.Fscanf(bytes.NewReader(line), "%d,%d", &chain, &iteration); err != nil || chain < 1 ||
			chain > len(held) || iteration != held[chain-1].Draws+1 {
			return nil, cannotResume(c.file.Name())
		}
		held[chain-1] = mark{iteration, crc32.ChecksumIEEE(line)}
		c.size += int64(len(line))
	}
}

func (c *csvDraws) add(d client.Draw) error {
	c.line = c.layout.appendLine(c.line[:0], d)
	return c.append(c.line)
}

func (c *csvDraws) append(line []byte) error {
	if _, err := c.file.WriteAt(line, c.size); err != nil {
		return errors.Join(err, c.file.Truncate(c.size))
	}
	c.size += int64(len(line))
	return nil
}

func (c *csvDraws) Close() error { return c.file.Close() }
