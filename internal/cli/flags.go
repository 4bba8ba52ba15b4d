package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// choice is a flag that takes one of a few words.
type choice struct {
	words []string
	value string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.words, "|") }

// number is a choice's place among its words, from 1, or 0 if none was made. The contract's enums count so.
func (c *choice) number() int32 { return int32(1 + slices.Index(c.words, c.value)) }

func (c *choice) Set(word string) error {
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("choose %s", strings.Join(c.words, " or "))
	}
	c.value = word
	return nil
}

// optional is a flag for a number that may be left out, which is not the same as 0.
type optional struct{ target **float64 }

func (o optional) Type() string { return "X" }

func (o optional) String() string {
	if o.target == nil || *o.target == nil {
		return ""
	}
	return strconv.FormatFloat(**o.target, 'g', -1, 64)
}

func (o optional) Set(text string) error {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) {
		return errors.New("give a number, such as 0.1")
	}
	*o.target = &x
	return nil
}

// addCostFlags adds the flags that give costs between zones, and rule pairs out.
func addCostFlags(f *pflag.FlagSet, noDiagonal, forbidUnlisted *bool) {
	f.String("costs", "", "`FILE` of costs: origin, destination, cost; inf rules a pair out")
	f.String("zones", "", "`FILE` of positions, for straight-line costs: zone, x, y")
	f.BoolVar(noDiagonal, "no-diagonal", false, "trips within a zone are not counted")
	f.BoolVar(forbidUnlisted, "forbid-unlisted", false, "pairs that --costs leaves out can have no trips")
}
