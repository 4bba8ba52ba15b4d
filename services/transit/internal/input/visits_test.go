package input

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/samples"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func TestStopsTakeTheOrderOfTheRowsOnlyIfThatIsPlausible(t *testing.T) {
	const header = "train,station,on,off\n"
	if c, err := VehicleTrips(new(tabular.Reader), samples.Write(t, header+"1,C,5,0\n1,A,1,2\n1,B,0,4\n"), false); err != nil || c.Trips[0].GetVisits()[1].GetStop() != "A" {
		t.Errorf("got %v: %v", c, err)
	}
	for _, rows := range []string{"1,A,5,0\n2,A,5,0\n1,B,0,5\n2,B,0,5\n", "1,B,0,5\n1,A,5,0\n"} {
		if _, err := VehicleTrips(new(tabular.Reader), samples.Write(t, header+rows), false); !strings.Contains(fmt.Sprint(err), "it has no stop order") {
			t.Errorf("%q gives %v", rows, err)
		}
	}
}

func FuzzVehicleTrips(f *testing.F) {
	f.Add([]byte("trip,stop_sequence,stop,boardings,alightings,distance,date\nT,1,A,2,0,0,x\nT,2,B,,2,1,x\nT,2,B,0,-1,,y\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := VehicleTrips(samples.SmallReader(), samples.Write(t, string(data)), true); err == nil && slices.ContainsFunc(c.Trips, func(trip *pb.VehicleTrip) bool { return trip.GetId() == "" }) {
			t.Fatal("a trip has no id")
		}
	})
}

func FuzzFeed(f *testing.F) {
	f.Add("stop_id,stop_lat,stop_lon\nA,1,2\nB,1,3\n", "route_id,route_type\nR,3\n", "trip_id,route_id,direction_id\nT,R,0\n",
		"trip_id,stop_id,stop_sequence,departure_time,shape_dist_traveled\nT,A,1,25:00:00,0\nT,B,2,,4\n")
	f.Fuzz(func(t *testing.T, stops, routes, trips, calls string) {
		dir, r := t.TempDir(), samples.SmallReader()
		for name, text := range map[string]string{"stops.txt": stops, "routes.txt": routes, "trips.txt": trips, "stop_times.txt": calls} {
			testenv.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
		}
		counts, err := VehicleTrips(r, samples.Write(t, "trip,stop_sequence,stop,on,off\nT,1,A,2,0\nT,2,B,0,2\n"), false)
		testenv.Check(t, err)
		if feed, err := ReadFeed(r, dir, counts); err == nil {
			feed.Join(counts)
		}
		if start := counts.Trips[0].GetStartSeconds(); start > latestStart {
			t.Errorf("the trip starts at %d", start)
		}
	})
}
