package input

import (
	"fmt"
	"testing"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
)

func TestSumsAreGroupedByLabel(t *testing.T) {
	sums, err := Sums(new(tabular.Reader), samples.Write(t, "label,origin,destination,weight\nriver,a,b,1\nring,a,b,0.5\nriver,b,a,-1\n"))
	if err != nil || len(sums) != 2 || fmt.Sprint(sums[0].GetLabel(), sums[0].GetWeights().GetValues()) != "river[1 -1]" {
		t.Errorf("got %v: %v", sums, err)
	}
}
