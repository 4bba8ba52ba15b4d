package roads

import (
	"testing"

	"github.com/odbayes/odbayes/internal/testenv/samples"
)

func FuzzNetwork(f *testing.F) {
	f.Add([]byte("<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n~ a\n1 2 9 5 1 0.15 4 ;\n"))
	f.Add([]byte("link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes\n1,a,b,0,3,2,,\n"))
	f.Add([]byte("link,from,to,time,time_ba,dir,allowed_uses,closed,toll\n1,a,b,2,3,0,auto,,1\n2,b,c,NA,,-1,bike,1,\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, path := samples.SmallReader(), samples.Write(t, string(data))
		_, err := Network(r, path)
		samples.NamesFile(t, path, err)
	})
}
