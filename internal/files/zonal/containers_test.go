package zonal

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/testenv/samples"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const skims = "testdata/skims.omx"

func TestOMXHasTheValuesThatH5pyWrote(t *testing.T) {
	r := &tabular.Reader{Options: tabular.Options{Sheets: map[string]string{"": "minutes"}}}
	m, err := Costs(r, skims)
	if err != nil || len(m.GetValues()) != 24 || strings.Join(m.GetOrigins(), " ") != "10 20 30 40 55" {
		t.Fatalf("got %v: %v", m, err)
	}
	for k, got := range m.GetValues() {
		cell := 5*m.GetRows()[k] + m.GetColumns()[k]
		if want := map[bool]float64{true: math.Inf(1), false: float64(cell) / 4}[cell == 4]; got != want || cell == 16 {
			t.Errorf("cell %d is %v", cell, got)
		}
	}
	if trips, err := Trips(new(tabular.Reader), skims); err != nil || trips.GetValues()[7] != 7 {
		t.Errorf("the matrix called trips gives %v: %v", trips, err)
	}
	if _, err := Costs(new(tabular.Reader), skims); !strings.Contains(fmt.Sprint(err), "holds the matrices minutes, trips; choose one") {
		t.Error(err)
	}
}

func TestAnOMXFileThatPointsPastItsEndIsRefused(t *testing.T) {
	data, err := os.ReadFile(skims)
	samples.Must(err)
	// This is the address of the root's names.
	binary.LittleEndian.PutUint64(data[bytes.Index(data, []byte("HEAP"))+24:], 1<<44)
	if _, err := Trips(new(tabular.Reader), samples.Write(t, string(data))); !strings.Contains(fmt.Sprint(err), "damaged") {
		t.Error(err)
	}
}

func TestAFileThatExpandsPastTheLimitIsRefusedWithoutTheMemory(t *testing.T) {
	const size = 32 << 20
	text := costsHeader + strings.Repeat("a,b,1\n", size/6)
	for name, content := range map[string]string{"gzip": samples.Gzipped(text), "zip": samples.Zipped(text), "Parquet": samples.ParquetOf(slices.Repeat([]struct{ Origin string }{{strings.Repeat("a", 1024)}}, size/1024))} {
		path := samples.Write(t, content)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Costs(samples.SmallReader(), path)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !strings.Contains(fmt.Sprint(err), "raise --max-unpacked-mib") || used > size/4 {
			t.Errorf("%s took %d bytes: %v", name, used, err)
		}
	}
}

// spell lists a matrix's values by pair, in a fixed order.
func spell(m *pb.Matrix) string {
	var cells []string
	for k, x := range m.GetValues() {
		row, column := k/len(m.GetDestinations()), k%len(m.GetDestinations())
		if m.GetRows() != nil {
			row, column = int(m.GetRows()[k]), int(m.GetColumns()[k])
		}
		cells = append(cells, fmt.Sprint(m.GetOrigins()[row], ">", m.GetDestinations()[column], "=", x))
	}
	slices.Sort(cells)
	return strings.Join(cells, " ")
}
