package container

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/metrics"
	"strconv"
	"strings"
	"time"

	"github.com/scigolib/hdf5"

	"github.com/odbayes/odbayes/internal/contract/fault"
)

// The HDF5 library believes the sizes and links in a file, so a damaged one can make it take all memory, or loop.
// Go can stop neither within a process. So the program runs itself again, with this variable set, to ask each question.
const hdf5Variable = "ODBAYES_HDF5_HELPER"

func init() {
	if os.Getenv(hdf5Variable) == "" {
		return
	}
	var q hdf5Request
	if gob.NewDecoder(os.Stdin).Decode(&q) != nil {
		os.Exit(1)
	}
	// Threads and the heap's spare room take addresses too. Where there is no cap, the watch is the only bound.
	runtime.GOMAXPROCS(2)
	_ = capAddressSpace(1024 + 2*q.allowedMiB())
	go q.watch()
	var a hdf5Response
	if err := fault.Guard(func() error { return a.fill(q) })(); err != nil {
		a = hdf5Response{Failure: err.Error()}
	}
	if gob.NewEncoder(os.Stdout).Encode(a) != nil {
		os.Exit(1)
	}
	os.Exit(0)
}

// A Dataset is an array in one of the groups at a file's root.
type Dataset struct {
	Group, Name string
	// Shape is empty if it is not known.
	Shape []int
}

// bytes is the room that its numbers take.
func (d Dataset) bytes() float64 {
	bytes := 8.0
	for _, n := range d.Shape {
		bytes *= float64(max(n, 1))
	}
	return bytes
}

// An hdf5Request asks for a file's datasets, and the values of the wanted one, if it has a name.
type hdf5Request struct {
	Path   string
	Size   int
	Wanted Dataset
}

type hdf5Response struct {
	Datasets []Dataset
	Numbers  []float64
	Texts    []string
	Failure  string
}

func (q hdf5Request) send() (a hdf5Response, err error) {
	program, err := os.Executable()
	if err != nil {
		return a, err
	}
	var question strings.Builder
	if err := gob.NewEncoder(&question).Encode(q); err != nil {
		return a, err
	}
	helper := exec.CommandContext(context.Background(), program)
	helper.Env = append(os.Environ(), hdf5Variable+"=1")
	helper.Stdin = strings.NewReader(question.String())
	answer, err := helper.StdoutPipe()
	if err == nil {
		err = helper.Start()
	}
	if err != nil {
		return a, AdviceError(fmt.Sprintf("OMX is read in a second process, which did not start (%v); save it as CSV", err))
	}
	if errors.Join(gob.NewDecoder(answer).Decode(&a), helper.Wait()) != nil {
		return a, errors.New("it takes more memory or time than its size explains")
	} else if a.Failure != "" {
		return a, errors.New(a.Failure)
	}
	return a, nil
}

// mib is the size of the file and of the answer.
func (q hdf5Request) mib() float64 { return (float64(q.Size) + q.Wanted.bytes()) / (1 << 20) }

func (q hdf5Request) allowedMiB() float64 { return 256 + 16*q.mib() }

// watch ends the helper once it has had far more memory or time than a sound file needs.
// It counts ticks, so a machine that is asleep uses no time.
func (q hdf5Request) watch() {
	const tick = 5 * time.Millisecond
	held := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	for seconds := 0.0; seconds < 3+q.mib(); seconds += tick.Seconds() {
		time.Sleep(tick)
		metrics.Read(held)
		if float64(held[0].Value.Uint64()>>20) > q.allowedMiB() {
			break
		}
	}
	os.Exit(1)
}

func (a *hdf5Response) fill(q hdf5Request) error {
	opened, err := hdf5.Open(q.Path)
	if err != nil {
		return err
	}
	defer opened.Close()
	for _, child := range opened.Root().Children() {
		group, ok := child.(*hdf5.Group)
		if !ok {
			continue
		}
		for _, member := range group.Children() {
			array, ok := member.(*hdf5.Dataset)
			if !ok {
				continue
			}
			d := Dataset{strings.Trim(group.Name(), "/"), array.Name(), shapeOf(array)}
			a.Datasets = append(a.Datasets, d)
			if d.Name != "" && d.Name == q.Wanted.Name && d.Group == q.Wanted.Group {
				return a.read(array)
			}
		}
	}
	return nil
}

func (a *hdf5Response) read(array *hdf5.Dataset) (err error) {
	if a.Numbers, err = array.Read(); err != nil {
		var again error
		a.Texts, again = array.ReadStrings()
		if again != nil {
			return err
		}
	}
	return nil
}

// shapeOf parses words, since the library tells a shape in no other way.
func shapeOf(array *hdf5.Dataset) (shape []int) {
	info, _ := array.Info()
	if match := regexp.MustCompile(`\dD array \[([\d x]+)\]`).FindStringSubmatch(info); match != nil {
		for word := range strings.FieldsSeq(strings.ReplaceAll(match[1], "x", " ")) {
			n, _ := strconv.Atoi(word)
			shape = append(shape, n)
		}
	}
	return shape
}
