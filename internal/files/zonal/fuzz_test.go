package zonal

import (
	"os"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/samples"
)

// FuzzReaders gives one file to each reader that does more than pick columns.
func FuzzReaders(f *testing.F) {
	f.Add([]byte("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n 2 : 4.5; 1 : 0;\n"))
	f.Add([]byte("route,origin,destination,links,share,day,link,count,trips,rider\nr,a,b,x; y,0.5,1,x,NA,S,me\n"))
	f.Add([]byte("Exit\\Entry;a;b;Total\na;1;2,5;3,5\nb;;999999;999999\nSum;1;2;3\n"))
	f.Add([]byte(`{"type":"FeatureCollection","features":[{"properties":{"id":1},"geometry":{"coordinates":[4.5,50]}}]}`))
	f.Add([]byte(`{"type":"FeatureCollection","features":[{"id":1,"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[0,1]]]}}]}`))
	f.Add([]byte("t matrices\na matrix=mf1 name=x default=2\n1 1:5 2: 6\n"))
	f.Add([]byte("$VM;D2\n4\n7 8\n1\n2\n1 2\n* row\n1 2 3 4\n"))
	f.Add([]byte("$ON\n1 2 3\n"))
	f.Add([]byte(`<data><interval id="a"><tazRelation from="1" to="2" count="3"/><odPair origin="1" destination="2" amount="3"/></interval></data>`))
	f.Add([]byte(",,,1,2\n,,Sum,4,6\n1,a,3,1,2\n2,b,7,3,4\n"))
	f.Add([]byte("1 2 3 ;\n2 1 4 ;\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, path := samples.SmallReader(), samples.Write(t, string(data))
		_, err := Trips(r, path)
		samples.NamesFile(t, path, err)
		_, err = Covariates(r, path, nil)
		samples.NamesFile(t, path, err)
		_, err = Costs(r, path)
		samples.NamesFile(t, path, err)
		_, err = Locations(r, path)
		samples.NamesFile(t, path, err)
	})
}

// FuzzOMX starts from a file that h5py wrote.
func FuzzOMX(f *testing.F) {
	data, err := os.ReadFile(skims)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		path := samples.Write(t, string(data))
		if _, err := Covariates(samples.SmallReader(), path, nil); err != nil && !strings.HasPrefix(err.Error(), path) {
			t.Errorf("%q does not name the file", err)
		}
	})
}
