// Package runfolder writes and reads the folder that holds a run's results.
package runfolder

import (
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/libs/client"
)

// FormatVersion numbers the layout of a run folder. Every later release must read this one.
const FormatVersion = 1

// Run is all that a folder holds, apart from the draws.
type Run struct {
	Record
	Variables []Variable
	Plots
}

// The statuses of a Record.
const (
	Finished = "finished"
	Partial  = "partial"
)

// Record is the content of run.json.
type Record struct {
	FormatVersion int    `json:"format_version"`
	Status        string `json:"status"`
	// Version is that of the program.
	Version  string    `json:"version"`
	Command  string    `json:"command"`
	Model    string    `json:"model"`
	Seed     uint64    `json:"seed"`
	Settings Settings  `json:"settings"`
	Inputs   []Input   `json:"inputs"`
	Warnings []Warning `json:"warnings"`
	// Notes are sentences on how to read the results.
	Notes       []string    `json:"notes,omitempty"`
	Convergence Convergence `json:"convergence"`
	// Verdict is nil in a run of the first release, and in a partial one.
	Verdict         *Verdict `json:"verdict,omitempty"`
	SamplingSeconds float64  `json:"sampling_seconds"`
	// Integers lists the variables whose draws are whole numbers.
	Integers []string `json:"integer_variables"`
	// Forecasts is how many of the last periods lie past the data.
	Forecasts int `json:"forecast_periods,omitempty"`
}

// Settings holds the sampling settings as used, and the other flags as given.
type Settings struct {
	Chains  uint32            `json:"chains"`
	Draws   uint32            `json:"draws"`
	Warmup  uint32            `json:"warmup"`
	Thin    uint32            `json:"thin"`
	Sampler string            `json:"sampler"`
	Flags   map[string]string `json:"flags"`
}

// Input identifies a file that a run read.
type Input struct {
	Flag   string `json:"flag"`
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// Warning is one that the run gave.
type Warning struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	// Misfit means that the data contradict the model.
	Misfit bool `json:"misfit,omitempty"`
}

// Convergence is the verdict on the chains.
type Convergence struct {
	Converged bool   `json:"converged"`
	Judged    uint64 `json:"judged"`
	Failing   uint64 `json:"failing"`
	// MaxRhat is capped at the largest float64, because JSON has no infinity.
	MaxRhat    float64 `json:"max_rhat"`
	MinESSBulk float64 `json:"min_ess_bulk"`
}

// Rhat spells the largest R-hat.
func (c Convergence) Rhat() string {
	if c.MaxRhat == math.MaxFloat64 {
		return "infinite"
	}
	return strconv.FormatFloat(c.MaxRhat, 'f', 3, 64)
}

// Plots is the content of plots.json: what the report needs beside the summary.
type Plots struct {
	Traces []Trace `json:"traces"`
	// Observed sets the data beside the fit. Its axes depend on the command.
	Observed []Point `json:"observed"`
	// Places has what is known of the zones or stops beside their ids.
	Places []Place `json:"places,omitempty"`
}

// A Place is a zone or a stop.
type Place struct {
	ID       string    `json:"id"`
	Name     string    `json:"name,omitempty"`
	Position *Position `json:"position,omitempty"`
}

// A Position is in degrees.
type Position struct {
	Longitude float64 `json:"longitude"`
	Latitude  float64 `json:"latitude"`
}

// Trace holds every Step-th draw of one element of a variable, by chain.
type Trace struct {
	Variable string      `json:"variable"`
	Element  int         `json:"element"`
	Step     int         `json:"step"`
	Chains   [][]float64 `json:"chains"`
}

// Point is a place on a plot.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// Variable has a row for each element.
type Variable struct {
	Name string
	Rows []Row
	// HPD has an interval for each row, if it is a parameter.
	HPD []client.Interval
}

// Row is an element and its statistics.
type Row struct {
	client.Element
	client.Stats
	Integer bool
}

// Name is empty for a scalar.
func (r Row) Name() string {
	pair := r.Origin
	if r.Destination != "" {
		pair += " → " + r.Destination
	}
	return join(", ", r.Period, strings.TrimPrefix(pair, " "), r.Label)
}

func join(separator string, labels ...string) string {
	return strings.Join(slices.DeleteFunc(labels, func(s string) bool { return s == "" }), separator)
}

// New gathers a finished call's results.
func New(record Record, variables []client.Variable, summary *client.Summary) *Run {
	r := &Run{Record: record}
	for _, v := range variables {
		rows, stats := make([]Row, v.Size()), summary.Of(v.Name())
		for i, element := range v.Elements() {
			rows[i] = Row{element, stats[i], v.Integer()}
		}
		if v.Integer() {
			r.Integers = append(r.Integers, v.Name())
		}
		r.Variables = append(r.Variables, Variable{Name: v.Name(), Rows: rows, HPD: summary.HPD(v.Name())})
	}
	for _, t := range summary.Traces {
		chains := slices.Chunk(t.GetValues(), max(len(t.GetValues())/int(record.Settings.Chains), 1))
		r.Traces = append(r.Traces, Trace{
			Variable: t.GetVariable(),
			Element:  int(t.GetElement()),
			Step:     int(t.GetStep()),
			Chains:   slices.Collect(chains),
		})
	}
	return r
}

// Rows is nil if the run has no such variable.
func (r *Run) Rows(variable string) []Row {
	if k := slices.IndexFunc(r.Variables, func(v Variable) bool { return v.Name == variable }); k >= 0 {
		return r.Variables[k].Rows
	}
	return nil
}

// Spell gives a count's mean to one decimal and its interval whole, and anything else to two digits of its sd.
func (r Row) Spell() (mean, lower, upper string) {
	fixed := func(x float64, decimals int) string { return strconv.FormatFloat(x, 'f', decimals, 64) }
	if r.SD == 0 {
		exact := strconv.FormatFloat(r.Mean, 'g', 13, 64)
		return exact, exact, exact
	} else if r.Integer {
		return fixed(r.Mean, 1), fixed(r.Lower, 0), fixed(r.Upper, 0)
	}
	decimals := min(max(1-int(math.Floor(math.Log10(r.SD))), 0), 15)
	return fixed(r.Mean, decimals), fixed(r.Lower, decimals), fixed(r.Upper, decimals)
}

// Largest returns the rows of greatest mean, in falling order.
func Largest(rows []Row, most int) (largest []Row) {
	for _, r := range rows {
		if at := sort.Search(len(largest), func(k int) bool { return largest[k].Mean < r.Mean }); at < most {
			largest = slices.Insert(largest[:min(len(largest), most-1)], at, r)
		}
	}
	return largest
}
