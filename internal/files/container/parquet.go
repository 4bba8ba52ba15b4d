package container

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// parquet returns a table as one page. Of a list, it keeps the values parted by semicolons.
func (d Decoder) parquet(data []byte) ([]Page, error) {
	f, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), parquet.SkipPageIndex(true),
		parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	schema, _ := f.Lookup("ARROW:schema")
	zones, err := timeZones(schema)
	if err != nil {
		return nil, err
	}
	var headings []string
	var spellers []func(parquet.Value) string
	for _, path := range f.Schema().Columns() {
		leaf, _ := f.Schema().Lookup(path...)
		if leaf.MaxRepetitionLevel > 0 {
			path = path[:1]
		}
		headings = append(headings, strings.Join(path, "."))
		spellers = append(spellers, speller(leaf.Node.Type(), zones[path[0]]))
	}
	size := 0.0
	for _, group := range f.Metadata().RowGroups {
		// A value takes two bytes of text at least.
		size += max(float64(group.TotalByteSize), 2*float64(group.NumRows)*float64(len(headings)))
	}
	if size > float64(d.limit()) {
		return nil, errTooLarge
	}
	w := newPageWriter(d.limit())
	err = w.add(headings)
	for _, group := range f.RowGroups() {
		if err == nil {
			err = copyRows(w, group.Rows(), spellers)
		}
	}
	return []Page{w.page("")}, err
}

func copyRows(w *pageWriter, rows parquet.Rows, spellers []func(parquet.Value) string) error {
	defer rows.Close()
	batch, cells := make([]parquet.Row, 256), make([]string, len(spellers))
	for {
		n, err := rows.ReadRows(batch)
		for _, row := range batch[:n] {
			clear(cells)
			for _, value := range row {
				if c := value.Column(); value.RepetitionLevel() > 0 {
					cells[c] += ";" + spellers[c](value)
				} else if !value.IsNull() {
					cells[c] = spellers[c](value)
				}
			}
			if err := w.add(cells); err != nil {
				return err
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// speller returns how a column's values are written as text. The zone of its times may be nil.
func speller(t parquet.Type, zone *time.Location) func(parquet.Value) string {
	const secondsPerDay, julianEpoch = 86_400, 2_440_588
	switch {
	case t.Kind() == parquet.Double:
		return func(v parquet.Value) string { return Plain(v.Double()) }
	case t.Kind() == parquet.Float:
		return func(v parquet.Value) string { return strconv.FormatFloat(float64(v.Float()), 'f', -1, 32) }
	case t.Kind() == parquet.Int96:
		return func(v parquet.Value) string {
			n := v.Int96()
			return zonedText(time.Unix((int64(n[2])-julianEpoch)*secondsPerDay, int64(n[1])<<32|int64(n[0])), zone)
		}
	case t.LogicalType() == nil && (t.Kind() == parquet.ByteArray || t.Kind() == parquet.FixedLenByteArray):
		return binaryText
	case t.LogicalType() == nil:
		return parquet.Value.String
	}
	switch logical := t.LogicalType().Value.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return timeText(time.Unix(int64(v.Int32())*secondsPerDay, 0)) }
	case *format.TimestampType:
		return func(v parquet.Value) string { return zonedText(sinceEpoch(whole(v), logical.Unit), zone) }
	case *format.TimeType:
		return func(v parquet.Value) string { return sinceEpoch(whole(v), logical.Unit).Format("15:04:05.999999") }
	case *format.DecimalType:
		return func(v parquet.Value) string { return decimalText(v, logical.Scale) }
	case *format.UUIDType:
		return func(v parquet.Value) string { return hexText(v.ByteArray()) }
	case *format.IntType:
		if !logical.IsSigned {
			mask := uint64(math.MaxUint64) >> (64 - min(uint(logical.BitWidth), 64))
			return func(v parquet.Value) string { return strconv.FormatUint(uint64(whole(v))&mask, 10) }
		}
	}
	return parquet.Value.String
}

// zonedText gives a time as its own zone's clocks showed it.
func zonedText(t time.Time, zone *time.Location) string {
	if zone == nil || zone == time.UTC {
		return timeText(t)
	}
	return t.In(zone).Format(time.RFC3339Nano)
}

// binaryText keeps bytes that are text, as older programs store it so.
func binaryText(v parquet.Value) string {
	if id := v.ByteArray(); !utf8.Valid(id) || bytes.ContainsFunc(id, func(r rune) bool { return r < '\t' }) {
		return hexText(id)
	}
	return v.String()
}

// hexText writes sixteen bytes as a UUID.
func hexText(id []byte) string {
	if len(id) == 16 {
		return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
	}
	return hex.EncodeToString(id)
}

func whole(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func sinceEpoch(ticks int64, unit format.TimeUnit) time.Time {
	tick := unit.Value.Duration()
	perSecond := int64(time.Second / tick)
	return time.Unix(ticks/perSecond, ticks%perSecond*int64(tick)).UTC()
}

// decimalText reads an integer, or bytes in two's complement, times ten to the minus scale.
func decimalText(v parquet.Value, scale int32) string {
	n := new(big.Int)
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		n.SetInt64(whole(v))
	} else if digits := v.ByteArray(); n.SetBytes(digits).Bit(max(8*len(digits)-1, 0)) == 1 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	if scale == 0 {
		return n.String()
	}
	x, _ := strconv.ParseFloat(n.String()+"e"+strconv.Itoa(int(-scale)), 64)
	return Plain(x)
}
