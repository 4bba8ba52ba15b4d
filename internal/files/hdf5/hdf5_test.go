package hdf5

import (
	"compress/gzip"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv"
)

var layouts = []string{"earliest", "latest"}

func content(t testing.TB, layout string) []byte {
	packed, err := os.Open("testdata/" + layout + ".h5.gz")
	if err != nil {
		t.Fatal(err)
	}
	defer packed.Close()
	stream, err := gzip.NewReader(packed)
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(stream)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func group(t *testing.T, layout, name string, limit int64) []Dataset {
	f, err := Open(content(t, layout), limit)
	testenv.Check(t, err)
	datasets, err := f.Datasets(name)
	testenv.Check(t, err)
	return datasets
}

func TestEveryFormHasTheNumbersThatH5pyWrote(t *testing.T) {
	for _, layout := range layouts {
		datasets := group(t, layout, "data", 1<<20)
		if len(datasets) != 318 {
			t.Errorf("%s has %d datasets", layout, len(datasets))
		}
		for _, d := range datasets {
			numbers, err := d.Numbers()
			want := make([]float64, d.Shape[0]*d.Shape[1])
			for k := range want {
				want[k] = float64(k % 100)
			}
			if len(want) < 63 || !slices.Equal(numbers, want) {
				t.Errorf("%s, %s is %.0f: %v", layout, d.Name, numbers, err)
			}
			if want, has := map[string]string{"f8": "-1.5", "u1": "255", "i1": ""}[d.Name]; has {
				if got, err := d.Attribute("NA"); got != want || err != nil {
					t.Errorf("%s, %s has the attribute %q: %v", layout, d.Name, got, err)
				}
			}
		}
	}
}

func TestTextsAreThoseThatH5pyWrote(t *testing.T) {
	for _, layout := range layouts {
		var all []string
		for _, d := range group(t, layout, "lookup", 1<<20) {
			texts, err := d.Texts()
			testenv.Check(t, err)
			all = append(all, texts...)
		}
		if got := strings.Join(all, "|"); got != "ab|c|-3|7|8|7|Zürich||b|18446744073709551615" {
			t.Errorf("%s has %s", layout, got)
		}
	}
}

func TestAnArrayPastTheLimitIsRefused(t *testing.T) {
	if _, err := group(t, "latest", "data", 100)[0].Numbers(); !errors.Is(err, ErrTooLarge) {
		t.Error(err)
	}
}

// FuzzDamage overwrites some bytes of a sound file. The parser may refuse it, but must end without a panic.
func FuzzDamage(f *testing.F) {
	files := map[bool][]byte{false: content(f, layouts[0]), true: content(f, layouts[1])}
	f.Add(false, uint32(100), []byte{0xff, 0xff})
	f.Add(true, uint32(700), []byte{1})
	f.Fuzz(func(t *testing.T, latest bool, at uint32, damage []byte) {
		data := slices.Clone(files[latest])
		copy(data[int(at)%len(data):], damage)
		file, err := Open(data, 1<<16)
		if err != nil {
			return
		}
		for _, name := range []string{"data", "lookup"} {
			datasets, _ := file.Datasets(name)
			for _, d := range datasets {
				if strings.HasPrefix(d.Name, "twin") {
					continue
				}
				_, _ = d.Attribute("NA")
				numbers, err := d.Numbers()
				if texts, again := d.Texts(); err == nil && again == nil && len(texts) != len(numbers) {
					t.Errorf("%s has %d numbers and %d texts", d.Name, len(numbers), len(texts))
				}
			}
		}
	})
}
