package input

import (
	"archive/zip"
	"io/fs"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
)

func FuzzRoutesAndCounts(f *testing.F) {
	f.Add([]byte("route,origin,destination,links,share,day,link,count,trips,rider\nr,a,b,x; y,0.5,1,x,NA,S,me\n"))
	f.Add([]byte("date,hour,x,y\n2026-03-02,7,1,2\n2026-03-02,8 PM,1,\n"))
	f.Add([]byte("site,2026-03-02,2026-03-03\nx,1,2\n"))
	f.Add([]byte("date,time,from,to,class,count,bound\n2026-03-02,0700,x,y,a,1,\n2026-03-02,0700,x,y,b,1,0\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, path := samples.SmallReader(), samples.Write(t, string(data))
		r.Match(tabular.LinkIDs, "routes", []string{"x", "y"})
		_, err := Routes(r, path)
		samples.NamesFile(t, path, err)
		_, err = LinkCounts(r, path, nil)
		samples.NamesFile(t, path, err)
	})
}

// FuzzSheet changes the XML within a workbook, which the zip's checksums keep FuzzParse from reaching.
func FuzzSheet(f *testing.F) {
	const part = "xl/worksheets/sheet1.xml"
	book := samples.WorkbookOf(samples.Tab{Name: "Counts", Rows: [][]samples.Cell{{"day", "link", "count"}, {samples.Shown{Value: 46083, Format: "d/m/yyyy"}, samples.Shown{Value: 7, Format: "000"}, 1.5}}})
	archive, _ := zip.NewReader(strings.NewReader(book), int64(len(book)))
	sheet, _ := fs.ReadFile(archive, part)
	f.Add(sheet)
	f.Fuzz(func(t *testing.T, sheet []byte) {
		var changed strings.Builder
		w := zip.NewWriter(&changed)
		for _, member := range archive.File {
			if member.Name != part {
				samples.Must(w.Copy(member))
			}
		}
		member, _ := w.Create(part)
		_, err := member.Write(sheet)
		samples.Must(err, w.Close())
		path := samples.Write(t, changed.String())
		if _, err := LinkCounts(samples.SmallReader(), path, nil); err != nil && !strings.HasPrefix(err.Error(), path) {
			t.Errorf("%q does not name the file", err)
		}
	})
}

func FuzzStreamCounts(f *testing.F) {
	f.Add("day,link,count\n1,a,2\n1,b,\n\n2,a,3\nday,link,count\n3,a,x\n")
	f.Fuzz(func(t *testing.T, text string) {
		for day, err := range StreamCounts(samples.SmallReader(), strings.NewReader(text), nil) {
			if err == nil && day.GetLabel() == "" {
				t.Fatal("a day has no label")
			}
		}
	})
}
