package formats

import (
	"archive/zip"
	"io/fs"
	"os"
	"strings"
	"testing"
)

// FuzzReaders gives one file to each reader that does more than pick columns.
func FuzzReaders(f *testing.F) {
	for _, content := range []string{
		"<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n~ a\n1 2 9 5 1 0.15 4 ;\n",
		"<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n 2 : 4.5; 1 : 0;\n",
		"link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes\n1,a,b,0,3,2,,\n",
		"route,origin,destination,links,share,day,link,count,trips,rider\nr,a,b,x; y,0.5,1,x,NA,S,me\n",
		"card,time,station,fare_action,latitude,longitude\nk,01/02/2026 7:00 PM,a,Enter,1,2\nk,13/02/2026 07:00,b,Enter,1,3\n",
		"Exit\\Entry;a;b;Total\na;1;2,5;3,5\nb;;999999;999999\nSum;1;2;3\n",
		`{"type":"FeatureCollection","features":[{"properties":{"id":1},"geometry":{"coordinates":[4.5,50]}}]}`,
	} {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, path := small(), write(t, string(data))
		var errs [11]error
		_, errs[0] = r.Network(path)
		_, errs[1] = r.Trips(path)
		_, errs[2] = r.Routes(path)
		_, errs[3] = r.LinkCounts(path, nil)
		_, errs[4] = r.Stations(path)
		_, errs[5] = r.Release(path)
		_, errs[6] = r.Journeys(path, []string{"1"}, []string{"a", "b"})
		_, errs[7] = r.Covariates(path, nil)
		_, errs[9] = r.Costs(path)
		_, errs[10] = r.Locations(path)
		taps, err := r.Taps(path, nil)
		if errs[8] = err; err == nil && (len(taps.GetTimes()) != len(taps.GetCards()) || len(taps.GetEntries()) != len(taps.GetCards())) {
			t.Errorf("the taps are ragged: %v", taps)
		}
		for _, err := range errs {
			if err != nil && !strings.HasPrefix(err.Error(), path) {
				t.Errorf("%q does not name the file", err)
			}
		}
	})
}

// small keeps a fuzzed file from taking much memory.
func small() *Reader { return &Reader{Options: Options{UnpackedMiB: 4}} }

// FuzzOMX starts from a file that h5py wrote.
func FuzzOMX(f *testing.F) {
	data, err := os.ReadFile(skims)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		path := write(t, string(data))
		if _, err := small().Covariates(path, nil); err != nil && !strings.HasPrefix(err.Error(), path) {
			t.Errorf("%q does not name the file", err)
		}
	})
}

// FuzzSheet changes the XML within a workbook, which the zip's checksums keep FuzzParse from reaching.
func FuzzSheet(f *testing.F) {
	const part = "xl/worksheets/sheet1.xml"
	book := workbookOf(tab{"Counts", [][]cell{{"day", "link", "count"}, {shown{46083, "d/m/yyyy"}, shown{7, "000"}, 1.5}}})
	archive, _ := zip.NewReader(strings.NewReader(book), int64(len(book)))
	sheet, _ := fs.ReadFile(archive, part)
	f.Add(sheet)
	f.Fuzz(func(t *testing.T, sheet []byte) {
		var changed strings.Builder
		w := zip.NewWriter(&changed)
		for _, member := range archive.File {
			if member.Name != part {
				must(w.Copy(member))
			}
		}
		member, _ := w.Create(part)
		_, err := member.Write(sheet)
		must(err, w.Close())
		path := write(t, changed.String())
		if _, err := small().LinkCounts(path, nil); err != nil && !strings.HasPrefix(err.Error(), path) {
			t.Errorf("%q does not name the file", err)
		}
	})
}
