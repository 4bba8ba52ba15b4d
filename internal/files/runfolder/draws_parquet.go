package runfolder

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/odbayes/odbayes/libs/client"
)

// A row group ends at so many values, or after so long.
const (
	groupValues = 16 << 20
	groupTime   = 10 * time.Second
)

const (
	parquetMagic = "PAR1"
	// marksKey is the entry of the file's metadata that lets it be resumed.
	marksKey = "odbayes.chains"
)

// parquetDraws has a row for each draw, and a column for each variable: a list, unless it is a scalar.
// A column for each element would give a city's table a footer larger than its draws.
//
// The library writes a footer only once. So each row group is made as a file of its own, in memory, and
// then written over the footer of the real one, with a new footer after it.
type parquetDraws struct {
	file   *os.File
	layout drawLayout
	// meta describes the file, whose footer starts at end.
	meta   format.FileMetaData
	end    int64
	footer []byte
	marks  []mark

	group   bytes.Buffer
	writer  *parquet.GenericWriter[parquet.Row]
	last    map[int]client.Draw
	values  int
	started time.Time
	row     []parquet.Value
}

func isScalar(v client.Variable) bool {
	for _, e := range v.Elements() {
		return e == client.Element{Fixed: e.Fixed}
	}
	return false
}

func (l drawLayout) schema() *parquet.Schema {
	columns := parquet.Group{}
	for _, name := range numberColumns {
		columns[name] = parquet.Int(32)
	}
	for _, v := range l.variables {
		node := parquet.Leaf(parquet.DoubleType)
		if v.Integer() {
			node = parquet.Int(64)
		}
		columns[v.Name()] = node
		if !isScalar(v) {
			columns[v.Name()] = parquet.List(node)
		}
	}
	return parquet.NewSchema("draws", columns)
}

// writeIndex says what each place in a list stands for.
func (l drawLayout) writeIndex(out io.Writer) error {
	return writeCSV(out, slices.Concat(elementColumns, []string{"position"}), func(add func([]string)) {
		for _, v := range l.variables {
			for k, e := range v.Elements() {
				add(append(appendElement(nil, v.Name(), e), strconv.Itoa(k+1)))
			}
		}
	})
}

func openParquet(path string, l drawLayout) (drawFile, []mark, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, nil, err
	}
	p := &parquetDraws{file: file, layout: l, last: map[int]client.Draw{}, started: time.Now()}
	p.writer = parquet.NewGenericWriter[parquet.Row](&p.group, l.schema(), parquet.Compression(&parquet.Zstd),
		parquet.DataPageVersion(1))
	if !p.load() {
		p.marks, p.end = make([]mark, l.chains), int64(len(parquetMagic))
		if _, err = file.WriteAt([]byte(parquetMagic), 0); err == nil {
			err = p.flush()
		}
	}
	if err != nil {
		return nil, nil, errors.Join(err, file.Close(), os.Remove(path))
	}
	return p, slices.Clone(p.marks), nil
}

// load takes up an earlier attempt's file. One that a crash left without its footer is started again.
func (p *parquetDraws) load() bool {
	size, _ := p.file.Seek(0, io.SeekEnd)
	opened, err := parquet.OpenFile(p.file, size)
	if err != nil {
		return false
	}
	if marks, _ := opened.Lookup(marksKey); json.Unmarshal([]byte(marks), &p.marks) != nil ||
		len(p.marks) != p.layout.chains {
		return false
	}
	p.meta, p.end = *opened.Metadata(), int64(len(parquetMagic))
	for _, group := range p.meta.RowGroups {
		p.end += group.TotalCompressedSize
	}
	p.footer, err = io.ReadAll(io.NewSectionReader(p.file, p.end, size-p.end))
	return err == nil
}

func (p *parquetDraws) add(d client.Draw) error {
	numbers := p.layout.numbers(d)
	for c, path := range p.writer.Schema().Columns() {
		p.row = p.row[:0]
		if k := slices.Index(numberColumns, path[0]); k >= 0 {
			p.row = append(p.row, parquet.Int32Value(int32(numbers[k])))
		}
		for _, n := range d.Counts(path[0]) {
			p.row = append(p.row, parquet.Int64Value(n))
		}
		for _, x := range d.Reals(path[0]) {
			p.row = append(p.row, parquet.DoubleValue(x))
		}
		depth := min(len(path)-1, 1)
		for k, value := range p.row {
			p.row[k] = value.Level(min(k, 1), depth, c)
		}
		p.values += len(p.row)
		if len(p.row) == 0 {
			p.row = append(p.row, parquet.NullValue().Level(0, 0, c)) // an empty list
		}
		if _, err := p.writer.ColumnWriters()[c].WriteRowValues(p.row); err != nil {
			return err
		}
	}
	p.last[d.Chain] = d
	if p.values < groupValues && time.Since(p.started) < groupTime {
		return nil
	}
	return p.flush()
}

// flush moves the row group into the file. If it fails, the file is as it was.
func (p *parquetDraws) flush() error {
	defer func() {
		p.group.Reset()
		p.writer.Reset(&p.group)
		p.values, p.started, p.last = 0, time.Now(), map[int]client.Draw{}
	}()
	if err := p.writer.Close(); err != nil {
		return err
	}
	meta, size, err := p.joined()
	if err != nil {
		return err
	}
	for chain, d := range p.last {
		p.marks[chain] = p.layout.mark(d)
	}
	footer, err := footerOf(meta, p.marks)
	if err != nil {
		return err
	}
	tail := slices.Concat(p.group.Bytes()[len(parquetMagic):][:size], footer)
	if _, err := p.file.WriteAt(tail, p.end); err != nil {
		truncated := p.file.Truncate(p.end + int64(len(p.footer)))
		_, restored := p.file.WriteAt(p.footer, p.end)
		return errors.Join(err, truncated, restored)
	}
	p.meta, p.footer, p.end = meta, footer, p.end+size
	return p.file.Truncate(p.end + int64(len(footer)))
}

// joined describes the file with the new row group in it, and gives the size of that.
func (p *parquetDraws) joined() (meta format.FileMetaData, size int64, err error) {
	made, err := parquet.OpenFile(bytes.NewReader(p.group.Bytes()), int64(p.group.Len()), parquet.SkipPageIndex(true))
	if err != nil {
		return meta, 0, err
	}
	meta = *made.Metadata()
	shift := p.end - int64(len(parquetMagic))
	for g := range meta.RowGroups {
		group := &meta.RowGroups[g]
		group.FileOffset += shift
		group.Ordinal = int16(len(p.meta.RowGroups) + g)
		size += group.TotalCompressedSize
		for c, column := range group.Columns {
			column.MetaData.DataPageOffset += shift
			group.Columns[c] = format.ColumnChunk{MetaData: column.MetaData}
		}
	}
	meta.RowGroups = slices.Concat(p.meta.RowGroups, meta.RowGroups)
	meta.NumRows = p.meta.NumRows + meta.NumRows
	return meta, size, nil
}

func footerOf(meta format.FileMetaData, marks []mark) ([]byte, error) {
	spelled, err := json.Marshal(marks)
	if err != nil {
		return nil, err
	}
	meta.KeyValueMetadata = []format.KeyValue{{Key: marksKey, Value: string(spelled)}}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &meta)
	return append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), parquetMagic...), err
}

func (p *parquetDraws) Close() (err error) {
	if len(p.last) > 0 {
		err = p.flush()
	}
	return errors.Join(err, p.file.Close())
}
