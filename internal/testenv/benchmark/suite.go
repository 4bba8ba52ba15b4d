// Command bench measures odbayes beside its baselines, and prints Markdown tables.
//
//	bench evaluate DATA [PATTERN]    accuracy and coverage on real data
//	bench experiments . [PATTERN]    the papers' simulation studies
//	bench speed DATA [PATTERN]       speed ratios on one core, and memory
//
// DATA is the folder of public data sets. PATTERN, a regular expression, picks rows by name.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"
)

// A section measures one thing, and prints its table.
type section func(context.Context, *bench) error

var sections = map[string][]section{
	"evaluate":    {evaluateContingency, evaluateTransit, evaluateGravity, evaluateDays, evaluateTaps, evaluateDenoising},
	"experiments": {repeatDayExperiments, repeatTapExperiments},
	"speed":       {timeTables, timeSummaries, timeTransit, timeKernels, timeAgainstStan, timeDays, timeProduct, timePrivacy, timeGateway, timeReading, weighLargeRuns},
}

// bench holds the arguments.
type bench struct {
	data    string
	pattern *regexp.Regexp
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(args []string) (err error) {
	if len(args) < 2 || len(args) > 3 || sections[args[0]] == nil {
		return errors.New("usage: bench evaluate|experiments|speed DATA [PATTERN]")
	}
	b := &bench{data: args[1]}
	if _, err := os.Stat(b.data); err != nil {
		return fmt.Errorf("%w; give the folder of data sets as DATA", err)
	}
	if b.pattern, err = regexp.Compile(strings.Join(args[2:], "")); err != nil {
		return err
	}
	for _, measure := range sections[args[0]] {
		if err := measure(context.Background(), b); err != nil {
			return err
		}
	}
	return nil
}

// report prints a table row by row, and nothing if it gets no rows.
type report struct {
	title   string
	columns []string
	started bool
}

func (r *report) row(cells ...string) {
	if !r.started {
		fmt.Printf("\n%s\n\n| %s |\n|%s\n", r.title, strings.Join(r.columns, " | "), strings.Repeat("---|", len(r.columns)))
		r.started = true
	}
	fmt.Printf("| %s |\n", strings.Join(cells, " | "))
}

func fixed(x float64, decimals int) string { return fmt.Sprintf("%.*f", decimals, x) }

func percent(share float64) string { return fixed(100*share, 1) + "%" }
