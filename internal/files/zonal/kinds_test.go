package zonal

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
)

func TestOMXLookupsOfAnyShapeAndItsMarkForNoValue(t *testing.T) {
	for _, c := range [][3]string{
		{"column", "cost", "7>7=1 7>9=2 9>7=3 9>9=4 []"},
		{"row", "cost", "7>7=1 7>9=2 9>7=3 9>9=4 []"},
		{"row", "gaps", "7>7=1 9>7=3 9>9=4 [testdata/row.omx: pairs that are NaN, or the matrix's own NA"},
		{"districts", "cost", `1>1=1 1>2=2 2>1=3 2>2=4 [testdata/districts.omx: the lookup "area" repeats`},
		{"short", "cost", "its list of zones, taz, does not have one id for each"},
	} {
		r := &tabular.Reader{Options: tabular.Options{Sheets: map[string]string{"": c[1]}}}
		m, err := Costs(r, "testdata/"+c[0]+".omx")
		if got := fmt.Sprint(spell(m), " ", r.Notices, err); !strings.Contains(got, c[2]) {
			t.Errorf("%s gives %s", c[0], got)
		}
	}
}

// firstColumn reads the column id.
func firstColumn(t *testing.T, content string) string {
	t.Helper()
	s, err := new(tabular.Reader).Load(samples.Write(t, content), tabular.IDs("id"))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(s.Text[0], " ")
}

// arrowSchema has one column of times, called id. Each table of the flat buffer follows its layout.
func arrowSchema(zone string) string {
	var b []byte
	words := func(values ...int) {
		for _, v := range values {
			b = binary.LittleEndian.AppendUint32(b, uint32(v))
		}
	}
	pair := func(low, high int) int { return low | high<<16 }
	words(-1, 0, 16)
	words(pair(10, 8), 0, 4, 12, 12)                    // the message, which leads to the schema
	words(pair(8, 8), pair(0, 4), 8, 4, 1, 16)          // the schema, and its list of one field
	words(pair(12, 16), 4, pair(8, 12), 12, 12, 10, 20) // the field: its name, its kind and its type
	words(2, 'i'|'d'<<8)
	words(pair(8, 8), pair(0, 4), 8, 4, len(zone)) // the type, which leads to the zone
	return base64.StdEncoding.EncodeToString(append(b, zone...))
}

func TestParquetsLogicalTypes(t *testing.T) {
	type row[T comparable] struct{ ID T }
	type uuid struct {
		ID [16]byte `parquet:"id,uuid"`
	}
	for want, content := range map[string]string{
		"4000000000":                           samples.ParquetOf([]row[uint32]{{4e9}}),
		"18000000000000000000":                 samples.ParquetOf([]row[uint64]{{18e18}}),
		"ff000000-0000-0000-0000-000000000000": samples.ParquetOf([]uuid{{[16]byte{0xff}}}),
		"ff01":                                 samples.ParquetOf([]row[[2]byte]{{[2]byte{0xff, 1}}}),
	} {
		if got := firstColumn(t, content); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	type stamped struct {
		ID time.Time `parquet:"id,timestamp(millisecond)"`
	}
	for zone, want := range map[string]string{"Pacific/Auckland": "2026-01-06T09:00:00+13:00", "-05:00": "2026-01-05T15:00:00-05:00"} {
		var file strings.Builder
		rows := []stamped{{time.Date(2026, 1, 5, 20, 0, 0, 0, time.UTC)}}
		samples.Must(parquet.Write(&file, rows, parquet.KeyValueMetadata("ARROW:schema", arrowSchema(zone))))
		if got := firstColumn(t, file.String()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAWorkbooksDatesAreThoseWhoseFormatShowsAnyPartOfOne(t *testing.T) {
	for format, want := range map[string]string{
		"ddd dd/mm": "2026-01-05", "yyyy": "2026-01-05", `[$-407]d\. mmmm`: "2026-01-05", `yyyy"年"m"月"`: "2026-01-05",
		`0 "May days"`: "46027", "[Red]0.00E+00": "46027", "#,##0_h": "46027",
	} {
		book := samples.WorkbookOf(samples.Tab{Name: "a", Rows: [][]samples.Cell{{"id"}, {samples.Shown{Value: 46027, Format: format}}}})
		if got := firstColumn(t, book); got != want {
			t.Errorf("%s gives %s", format, got)
		}
	}
}

func TestMergedIDsAreRepeatedAndMergedAmountsAreNot(t *testing.T) {
	for _, c := range [][3]string{{"A2", "A3", "a>x=1 a>y=2 b>x=3"}, {"B3", "B4", "a>x=1 a>y=2 b>y=3"}, {"C2", "C3", "line 3: trips is empty"}} {
		book, err := excelize.OpenReader(strings.NewReader(samples.WorkbookOf(samples.Tab{
			Name: "a", Rows: [][]samples.Cell{{"origin", "destination", "trips"}, {"a", "x", 1}, {"a", "y", 2}, {"b", "x", 3}},
		})))
		var file strings.Builder
		samples.Must(err, book.SetCellValue("a", c[1], nil), book.MergeCell("a", c[0], c[1]), book.Write(&file))
		m, err := Trips(new(tabular.Reader), samples.Write(t, file.String()))
		if got := fmt.Sprint(spell(m), err); !strings.Contains(got, c[2]) {
			t.Errorf("merging %s gives %s", c[0], got)
		}
	}
}

func TestAModellersMatrixPastItsLimitIsRefused(t *testing.T) {
	var emme strings.Builder
	emme.WriteString("t matrices\na mf1 filled 5\n")
	for zone := range 2000 {
		fmt.Fprintf(&emme, "%d %[1]d: 1\n", zone)
	}
	for text, want := range map[string]string{emme.String(): "raise --max-unpacked-mib", "$VN\n999999999\n": "from 1 to 40000"} {
		if _, err := Trips(samples.SmallReader(), samples.Write(t, text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Error(err)
		}
	}
}
