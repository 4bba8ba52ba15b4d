package input

import (
	"fmt"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
)

func TestASheetIsChosenByNameOrRefused(t *testing.T) {
	rates := func(rate float64) [][]samples.Cell {
		return [][]samples.Cell{{"zone", "rate"}, {"a", samples.Shown{Value: rate, Format: "0%"}}}
	}
	path := samples.Write(t, samples.WorkbookOf(samples.Tab{Name: "2025", Rows: rates(0.125)}, samples.Tab{Name: "2026", Rows: rates(0.25)}))
	if _, err := SamplingRates(new(tabular.Reader), path); !strings.Contains(fmt.Sprint(err), "2 of its sheets (2025, 2026)") {
		t.Error(err)
	}
	if got, err := SamplingRates((&tabular.Reader{Options: tabular.Options{Sheets: map[string]string{"": "2025"}}}), path); err != nil || got[0].GetRate() != 0.125 {
		t.Errorf("got %v: %v", got, err)
	}
}
