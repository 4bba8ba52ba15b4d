package zonal

import (
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func encode(e encoding.Encoding, text string) string {
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

const clean = "zone,origins,destinations\n007,1234.5,10\nSète,0,2000\n"

// savings are all the same margins. The flag is whether reading needs a notice.
var savings = []struct {
	name, content string
	noticed       bool
}{
	{"clean", clean, false},
	{"byte-order mark", "\ufeff" + clean, false},
	{"CRLF", strings.ReplaceAll(clean, "\n", "\r\n"), false},
	{"CR", strings.ReplaceAll(clean, "\n", "\r"), false},
	{"UTF-16", encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean), false},
	{"UTF-16 without a mark", encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean), false},
	{"Windows-1252", encode(charmap.Windows1252, clean), true},
	{"decomposed accents", strings.ReplaceAll(clean, "è", "e\u0300"), false},
	{"tabs", strings.ReplaceAll(clean, ",", "\t"), false},
	{"decimal commas", "sep=;\nzone;origins;destinations\n007;1.234,5;10\nSète;0;2.000\n", false},
	{"thousands", "zone,origins,destinations\n007,\"1,234.5\",10\nSète,0,\"2,000\"\n", false},
	{"spaced thousands", "zone;origins;destinations\n007;1\u202f234,5;10\nSète;0;2 000\n", false},
	{"other headings", "Attractions (trips), \"Zone ID\", Note, PRODUCTIONS\n10, 007, x, 1.2345e3\n2000, Sète, , 0", false},
	{"titles and gaps", "Trip ends, 2026\n\nzone,origins,destinations,\n,,,\n007,1234.5,10,\n\n# checked\nSète,0,2000,\n\n", false},
	{"a totals row", clean + "Total,1234.5,2010\n", true},
	{"a totals row first", strings.Replace(clean, "007", "TOTAL,1234.5,2010\n007", 1), true},
	{"ids kept as formulas", strings.Replace(clean, "007", `="007"`, 1), false},
	{"gzip", samples.Gzipped(clean), false},
	{"zip", samples.Zipped(clean), false},
	{"xlsx", samples.WorkbookOf(samples.Tab{Name: "Notes", Rows: nil}, samples.Tab{Name: "Ends", Rows: [][]samples.Cell{{"Trip ends"}, {}, {"zone", "origins", "destinations"}, {samples.Shown{Value: 7, Format: "000"}, samples.Shown{Value: 1234.5, Format: "#,##0"}, 10}, {"Sète", 0, "2 000"}}}), false},
	{"Parquet", samples.ParquetOf([]struct {
		Zone         string
		Origins      float32
		Destinations int64 `parquet:",decimal(1:9)"`
	}{{"007", 1234.5, 100}, {"Sète", 0, 20000}}), false},
	{"a footnote", clean + "\nSource: a survey\n", true},
}

func TestMarginsReadTheSameHoweverTheyWereSaved(t *testing.T) {
	want := &pb.ContingencyProblem{Margins: []*pb.Margin{{Zone: "007", Origins: 1234.5, Destinations: 10}, {Zone: "Sète", Destinations: 2000}}}
	for _, s := range savings {
		var r tabular.Reader
		margins, err := Margins(&r, samples.Write(t, s.content))
		if err != nil || !proto.Equal(&pb.ContingencyProblem{Margins: margins}, want) || (len(r.Notices) > 0) != s.noticed {
			t.Errorf("%s: got %v, with notices %q: %v", s.name, margins, r.Notices, err)
		}
	}
}

func TestAZoneCalledTotalIsKeptUnlessItIsOne(t *testing.T) {
	if margins, err := Margins(new(tabular.Reader), samples.Write(t, clean+"Total,5,6\n")); err != nil || len(margins) != 3 {
		t.Errorf("got %v: %v", margins, err)
	}
}

const costsHeader = "origin,destination,cost\n"

var refusals = map[string]string{
	"":                                       "in.csv: it has no rows",
	costsHeader:                              "in.csv: it has a header but no rows",
	"PK\x03\x04\x00\x00":                     "it is damaged",
	"a\x01b\x00\x00":                         "not a text file",
	"origin,destination,km\na,b,1\n":         `line 1: there is no column "cost"`,
	"origin,destination,cost,Cost\n":         `line 1: two columns are headed "cost"`,
	costsHeader + "a,b,1\na,c,-2\n":          `line 3: cost is "-2"`,
	costsHeader + "éé,éé,1\n\xe9,a,1\n":      "a byte on line 3",
	costsHeader + "a,b,0x10\n":               `line 2: cost is "0x10"`,
	costsHeader + "a,b,1 2\n":                `line 2: cost is "1 2"`,
	costsHeader + "a,,1\n":                   "line 2: destination is empty",
	costsHeader + "a,b,1\nc":                 "line 3: destination is empty",
	costsHeader + "a,b,1\n\nc\nd,e,1\n":      "line 4: this row has only one value",
	costsHeader + "a,b,1,5\n":                "line 2: 4 values under 3 headings",
	costsHeader + "a,\"b,1\n":                "line 2: extraneous or missing",
	costsHeader + "a,b,1\nb,a,1\na,b,2\n":    `line 4: "a" to "b" is also on line 2`,
	costsHeader + "a,b,1.5\na,c,\"2,5\"\n":   `line 3: cost is "2,5"`,
	"origin;destination;cost\na;b;1.234\n":   "line 2: \"1.234\" could have decimals or thousands; name the decimal mark with --decimal",
	"origin\tdestination\tcost\na\tb\t1,234": "--decimal",
}

func TestRefusalsNameTheLineAndTheCause(t *testing.T) {
	for content, want := range refusals {
		if _, err := Costs(new(tabular.Reader), samples.Write(t, content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestAStatedDecimalMarkSettlesAnAmbiguousNumber(t *testing.T) {
	for decimal, want := range map[byte]float64{'.': 1.234, ',': 1234} {
		m, err := Costs((&tabular.Reader{Options: tabular.Options{Decimal: decimal}}), samples.Write(t, "origin;destination;cost\na;b;1.234\n"))
		if err != nil || m.GetValues()[0] != want {
			t.Errorf("with %c: got %v: %v", decimal, m, err)
		}
	}
}

func TestAMatrixKeepsEachValueWithItsPair(t *testing.T) {
	ids := []string{"b", "a"}
	cases := map[string]*pb.Matrix{
		"b,b,1\na,a,inf\nb,a,2\na,b,3\n": {Origins: ids, Destinations: ids, Values: []float64{1, 2, 3, math.Inf(1)}},
		"b,b,1\na,a,4\n":                 {Origins: ids, Destinations: ids, Values: []float64{1, 4}, Rows: []uint32{0, 1}, Columns: []uint32{0, 1}},
	}
	for rows, want := range cases {
		if got, err := Costs(new(tabular.Reader), samples.Write(t, costsHeader+rows)); err != nil || !proto.Equal(got, want) {
			t.Errorf("got %v, want %v: %v", got, want, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range savings {
		f.Add([]byte(s.content))
	}
	for content := range refusals {
		f.Add([]byte(strings.Replace(content, costsHeader, "zone,origins,destinations\n", 1)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		path := samples.Write(t, string(data))
		s, err := samples.SmallReader().Load(path, zoneColumn, tabular.Numbers(tabular.Amounts, "origins"), tabular.Numbers(tabular.Amounts, "destinations"))
		if err != nil {
			if !strings.HasPrefix(err.Error(), path) {
				t.Fatalf("%q does not name the file", err)
			}
			return
		}
		for row := range s.Lines {
			if x := s.Values[1][row]; s.Text[0][row] == "" || !(x >= 0) || math.IsInf(x, 0) {
				t.Fatalf("row %d was read as %q and %v", row, s.Text[0][row], x)
			}
		}
	})
}
