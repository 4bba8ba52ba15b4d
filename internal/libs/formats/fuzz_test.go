package formats

import (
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
	} {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, path := new(Reader), write(t, string(data))
		var errs [9]error
		_, errs[0] = r.Network(path)
		_, errs[1] = r.Trips(path)
		_, errs[2] = r.Routes(path)
		_, errs[3] = r.LinkCounts(path)
		_, errs[4] = r.Stations(path)
		_, errs[5] = r.Release(path)
		_, errs[6] = r.Journeys(path, []string{"1"}, []string{"a", "b"})
		_, errs[7] = r.Covariates(path, nil)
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
