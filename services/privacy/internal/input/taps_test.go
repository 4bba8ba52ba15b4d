package input

import (
	"slices"
	"testing"
	"time"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
)

func TestStoredTimesAreReadAsTimes(t *testing.T) {
	when := time.Date(2026, 3, 2, 7, 30, 0, 0, time.UTC)
	for name, content := range map[string]string{
		"xlsx": samples.WorkbookOf(samples.Tab{Name: "Taps", Rows: [][]samples.Cell{{"card", "time", "station"}, {1, samples.Shown{Value: 46083.3125, Format: "m/d/yy h:mm"}, "a"}}}),
		"Parquet": samples.ParquetOf([]struct {
			Card, Station string
			Time          time.Time
		}{{"1", "a", when}}),
		"two columns": "card,date,time,station\n1,2 Mar 2026,7:30 AM,a\n",
		"epoch":       "card,time,station\n1,1772436600000,a\n",
	} {
		if taps, err := Taps(new(tabular.Reader), samples.Write(t, content), nil, false); err != nil || !slices.Equal(taps.GetTimes(), []float64{float64(when.Unix())}) {
			t.Errorf("%s gives %v: %v", name, taps, err)
		}
	}
}

func FuzzTapsAndReleases(f *testing.F) {
	f.Add([]byte("route,origin,destination,links,share,day,link,count,trips,rider\nr,a,b,x; y,0.5,1,x,NA,S,me\n"))
	f.Add([]byte("card,time,station,fare_action,latitude,longitude\nk,01/02/2026 7:00 PM,a,Enter,1,2\nk,13/02/2026 07:00,b,Enter,1,3\n"))
	f.Add([]byte("Exit\\Entry;a;b;Total\na;1;2,5;3,5\nb;;999999;999999\nSum;1;2;3\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, path := samples.SmallReader(), samples.Write(t, string(data))
		_, err := Stations(r, path)
		samples.NamesFile(t, path, err)
		_, err = Release(r, path)
		samples.NamesFile(t, path, err)
		_, err = Journeys(r, path, []string{"1"}, []string{"a", "b"})
		samples.NamesFile(t, path, err)
		taps, err := Taps(r, path, nil, false)
		samples.NamesFile(t, path, err)
		if err == nil && (len(taps.GetTimes()) != len(taps.GetCards()) || len(taps.GetEntries()) != len(taps.GetCards())) {
			t.Errorf("the taps are ragged: %v", taps)
		}
	})
}
