package report

import (
	"encoding/base64"
	"fmt"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/libs/client"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

func row(e client.Element, mean float64) runfolder.Row {
	return runfolder.Row{Element: e, Stats: client.Stats{Mean: mean, Median: mean, SD: math.Sqrt(math.Abs(mean)), Lower: mean / 2, Upper: 2 * mean}}
}

func TestACitysReportIsSmall(t *testing.T) {
	const zones = 783
	r, trips := random.New(1, 0), runfolder.Variable{Name: "trips"}
	for cell := range zones * zones {
		trips.Rows = append(trips.Rows, row(client.Element{Origin: fmt.Sprint(cell / zones), Destination: fmt.Sprint(cell % zones)}, math.Exp(12*r.Float64()-8)))
	}
	var page strings.Builder
	err := Write(&page, &runfolder.Run{Record: runfolder.Record{Command: "odbayes contingency"}, Variables: []runfolder.Variable{trips}}, Layout{Sections: func(*runfolder.Run) []Section { return nil }})
	if err != nil || page.Len() > 500_000 || !strings.Contains(page.String(), "in blocks of 5 by 5 zones") || !strings.Contains(page.String(), "among the busiest places") {
		t.Errorf("it has %d bytes: %v", page.Len(), err)
	}
}

func TestAHeatMapPutsEachPairInItsClass(t *testing.T) {
	if got := meanEdges(450); !slices.Equal(got, []float64{0.30000000000000004, 1, 3, 10, 30, 100, 300}) {
		t.Errorf("the edges are %v", got)
	}
	rows := []runfolder.Row{row(client.Element{Origin: "a", Destination: "b"}, 450), row(client.Element{Origin: "b", Destination: "a"}, 2), row(client.Element{Origin: "b", Destination: "b"}, 0)}
	_, encoded, _ := strings.Cut(string(heatPair(rows, runfolder.NewGrid(rows), "", "")[0].Picture), "base64,")
	encoded, _, _ = strings.Cut(encoded, `"`)
	picture, err := png.Decode(base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded)))
	if err != nil {
		t.Fatal(err)
	}
	for k, want := range []color.NRGBA{noPair, rgb(blues[7]), rgb(blues[2]), rgb(blues[0])} {
		if got := color.NRGBAModel.Convert(picture.At(k%2, k/2)); got != want {
			t.Errorf("cell %d is %v, and should be %v", k, got, want)
		}
	}
}
