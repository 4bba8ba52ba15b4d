package input

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func TestStopsTakeTheOrderOfTheRowsOnlyIfThatIsPlausible(t *testing.T) {
	const header = "train,station,on,off\n"
	if trips, err := VehicleTrips(new(tabular.Reader), samples.Write(t, header+"1,C,5,0\n1,A,1,2\n1,B,0,4\n")); err != nil || trips[0].GetVisits()[1].GetStop() != "A" {
		t.Errorf("got %v: %v", trips, err)
	}
	for _, rows := range []string{"1,A,5,0\n2,A,5,0\n1,B,0,5\n2,B,0,5\n", "1,B,0,5\n1,A,5,0\n"} {
		if _, err := VehicleTrips(new(tabular.Reader), samples.Write(t, header+rows)); !strings.Contains(fmt.Sprint(err), "it has no stop order") {
			t.Errorf("%q gives %v", rows, err)
		}
	}
}

func FuzzVehicleTrips(f *testing.F) {
	f.Add([]byte("trip,stop_sequence,stop,boardings,alightings,distance,date\nT,1,A,2,0,0,x\nT,2,B,,2,1,x\nT,2,B,0,-1,,y\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if trips, err := VehicleTrips(samples.SmallReader(), samples.Write(t, string(data))); err == nil && slices.ContainsFunc(trips, func(trip *pb.VehicleTrip) bool { return trip.GetId() == "" }) {
			t.Fatal("a trip has no id")
		}
	})
}
