// Package benchmark is what the programs that measure odbayes share. Each prints Markdown tables.
//
//	bench evaluate DATA [PATTERN]    accuracy and coverage on real data
//	bench experiments . [PATTERN]    the papers' simulation studies
//	bench speed DATA [PATTERN]       speed ratios on one core, and memory
//
// DATA is the folder of public data sets. PATTERN, a regular expression, picks rows by name.
package benchmark

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"
)

// A Section measures one thing, and prints its table.
type Section func(context.Context, *Options) error

// Options holds the arguments.
type Options struct {
	Data    string
	Pattern *regexp.Regexp
}

// A Suite has the sections of each kind of measure.
type Suite struct{ Evaluate, Experiments, Speed []Section }

// Main is the whole of a benchmark's program.
func Main(s Suite) {
	if err := s.run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func (s Suite) run(args []string) (err error) {
	usage := errors.New("usage: bench evaluate|experiments|speed DATA [PATTERN]")
	if len(args) < 2 || len(args) > 3 {
		return usage
	}
	sections, known := map[string][]Section{
		"evaluate":    s.Evaluate,
		"experiments": s.Experiments,
		"speed":       s.Speed,
	}[args[0]]
	if !known {
		return usage
	}
	b := &Options{Data: args[1]}
	if _, err := os.Stat(b.Data); err != nil {
		return fmt.Errorf("%w; give the folder of data sets as DATA", err)
	}
	if b.Pattern, err = regexp.Compile(strings.Join(args[2:], "")); err != nil {
		return err
	}
	for _, measure := range sections {
		if err := measure(context.Background(), b); err != nil {
			return err
		}
	}
	return nil
}
