package formats

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const skims = "testdata/skims.omx"

func must(errs ...error) {
	if err := errors.Join(errs...); err != nil {
		panic(err)
	}
}

func gzipped(text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(text))
	must(err, w.Close())
	return packed.String()
}

func zipped(text string) string {
	var packed strings.Builder
	w := zip.NewWriter(&packed)
	member, _ := w.Create("in.csv")
	_, err := member.Write([]byte(text))
	must(err, w.Close())
	return packed.String()
}

func parquetOf[T any](rows []T) string {
	var file strings.Builder
	must(parquet.Write(&file, rows, parquet.Compression(&parquet.Snappy)))
	return file.String()
}

// A cell is whatever the library can store, or a number with the format that it is shown in.
type (
	cell  = any
	shown struct {
		value  float64
		format string
	}
	tab struct {
		name string
		rows [][]cell
	}
)

func workbookOf(tabs ...tab) string {
	book := excelize.NewFile()
	must(book.SetSheetName("Sheet1", tabs[0].name))
	for _, tab := range tabs {
		_, err := book.NewSheet(tab.name)
		must(err)
		for r, row := range tab.rows {
			for c, value := range row {
				at, _ := excelize.CoordinatesToCellName(c+1, r+1)
				if number, ok := value.(shown); ok {
					style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &number.format})
					must(err, book.SetCellStyle(tab.name, at, at, style))
					value = number.value
				}
				must(book.SetCellValue(tab.name, at, value))
			}
		}
	}
	var file strings.Builder
	must(book.Write(&file))
	return file.String()
}

func TestOMXHasTheValuesThatH5pyWrote(t *testing.T) {
	r := &Reader{Options: Options{Sheets: map[string]string{"": "minutes"}}}
	m, err := r.Costs(skims)
	if err != nil || len(m.GetValues()) != 24 || strings.Join(m.GetOrigins(), " ") != "10 20 30 40 55" {
		t.Fatalf("got %v: %v", m, err)
	}
	for k, got := range m.GetValues() {
		cell := 5*m.GetRows()[k] + m.GetColumns()[k]
		if want := map[bool]float64{true: math.Inf(1), false: float64(cell) / 4}[cell == 4]; got != want || cell == 16 {
			t.Errorf("cell %d is %v", cell, got)
		}
	}
	if trips, err := new(Reader).Trips(skims); err != nil || trips.GetValues()[7] != 7 {
		t.Errorf("the matrix called trips gives %v: %v", trips, err)
	}
	if _, err := new(Reader).Costs(skims); !strings.Contains(fmt.Sprint(err), "holds the matrices minutes, trips; choose one") {
		t.Error(err)
	}
}

func TestAnOMXFileThatClaimsTooMuchMemoryIsRefused(t *testing.T) {
	data, err := os.ReadFile(skims)
	must(err)
	// The size of the root's heap of names follows its signature and version.
	binary.LittleEndian.PutUint64(data[bytes.Index(data, []byte("HEAP"))+8:], 1<<44)
	if _, err := new(Reader).Trips(write(t, string(data))); !strings.Contains(fmt.Sprint(err), "more memory or time") {
		t.Error(err)
	}
}

func TestASheetIsChosenByNameOrRefused(t *testing.T) {
	rates := func(rate float64) [][]cell { return [][]cell{{"zone", "rate"}, {"a", shown{rate, "0%"}}} }
	path := write(t, workbookOf(tab{"2025", rates(0.125)}, tab{"2026", rates(0.25)}))
	if _, err := new(Reader).SamplingRates(path); !strings.Contains(fmt.Sprint(err), "2 of its sheets (2025, 2026)") {
		t.Error(err)
	}
	if got, err := (&Reader{Options: Options{Sheets: map[string]string{"": "2025"}}}).SamplingRates(path); err != nil || got[0].GetRate() != 0.125 {
		t.Errorf("got %v: %v", got, err)
	}
}

func TestStoredTimesAreReadAsTimes(t *testing.T) {
	when := time.Date(2026, 3, 2, 7, 30, 0, 0, time.UTC)
	for name, content := range map[string]string{
		"xlsx": workbookOf(tab{"Taps", [][]cell{{"card", "time", "station"}, {1, shown{46083.3125, "m/d/yy h:mm"}, "a"}}}),
		"Parquet": parquetOf([]struct {
			Card, Station string
			Time          time.Time
		}{{"1", "a", when}}),
		"two columns": "card,date,time,station\n1,2 Mar 2026,7:30 AM,a\n",
		"epoch":       "card,time,station\n1,1772436600000,a\n",
	} {
		if taps, err := new(Reader).Taps(write(t, content), nil); err != nil || !slices.Equal(taps.GetTimes(), []float64{float64(when.Unix())}) {
			t.Errorf("%s gives %v: %v", name, taps, err)
		}
	}
}

func TestAFileThatExpandsPastTheLimitIsRefusedWithoutTheMemory(t *testing.T) {
	const size = 32 << 20
	text := costsHeader + strings.Repeat("a,b,1\n", size/6)
	for name, content := range map[string]string{"gzip": gzipped(text), "zip": zipped(text), "Parquet": parquetOf(slices.Repeat([]struct{ Origin string }{{strings.Repeat("a", 1024)}}, size/1024))} {
		path := write(t, content)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := small().Costs(path)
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
