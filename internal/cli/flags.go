package cli

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Choice is a flag that takes one of a few words.
type Choice struct {
	words []string
	Value string
}

// ChoiceOf returns one that has not been made.
func ChoiceOf(words ...string) Choice { return Choice{words: words} }

// String is the chosen word.
func (c *Choice) String() string { return c.Value }

// Type lists the words, for the help.
func (c *Choice) Type() string { return strings.Join(c.words, "|") }

// Number is a choice's place among its words, from 1, or 0 if none was made. The contract's enums count so.
func (c *Choice) Number() int32 { return int32(1 + slices.Index(c.words, c.Value)) }

// Set makes the choice.
func (c *Choice) Set(word string) error {
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("choose %s", strings.Join(c.words, " or "))
	}
	c.Value = word
	return nil
}

// optional is a flag for a number that may be left out, which is not the same as 0.
type optional struct{ target **float64 }

// OptionalNumber leaves the target nil unless the flag is given.
func OptionalNumber(target **float64) pflag.Value { return optional{target} }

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

// AddCostFlags adds the flags that give costs between zones, and rule pairs out.
func AddCostFlags(f *pflag.FlagSet, noDiagonal, forbidUnlisted *bool) {
	f.String("costs", "", "`FILE` of costs: origin, destination, cost; inf rules a pair out")
	f.String("zones", "", "`FILE` of positions, for straight-line costs: zone, with x and y or longitude and latitude")
	f.BoolVar(noDiagonal, "no-diagonal", false, "trips within a zone are not counted")
	f.BoolVar(forbidUnlisted, "forbid-unlisted", false, "pairs that --costs leaves out can have no trips")
}

// pairs is a flag of KEY=VALUE, which may be repeated.
type pairs struct {
	entries map[string]string
	// listed lets commas part several, and keyless lets a value stand alone.
	listed, keyless bool
	// several keeps all the values of a key, parted by line ends.
	several bool
}

func (p pairs) Type() string { return "pairs" }

func (p pairs) String() string {
	var all []string
	for _, key := range slices.Sorted(maps.Keys(p.entries)) {
		all = append(all, strings.TrimPrefix(key+"="+p.entries[key], "="))
	}
	return strings.Join(all, ",")
}

func (p pairs) Set(text string) error {
	entries := []string{text}
	if p.listed {
		entries = nil
		for part := range strings.SplitSeq(text, ",") {
			if len(entries) > 0 && !strings.Contains(part, "=") {
				entries[len(entries)-1] += "," + part // the comma was in a heading
			} else {
				entries = append(entries, part)
			}
		}
	}
	for _, entry := range entries {
		key, value, keyed := strings.Cut(entry, "=")
		if !keyed && !p.keyless {
			return errors.New("it needs an equals sign")
		} else if !keyed {
			key, value = "", entry
		}
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		if earlier, given := p.entries[key]; given && p.several {
			value = earlier + "\n" + value
		}
		p.entries[key] = value
	}
	return nil
}

// complete offers the words of each choice to the shell, and only folders where a flag takes one.
func complete(command *cobra.Command) {
	command.Flags().VisitAll(func(f *pflag.Flag) {
		// Both fail only for a flag that is absent, or already has a completion.
		if c, ok := f.Value.(*Choice); ok {
			_ = command.RegisterFlagCompletionFunc(f.Name,
				cobra.FixedCompletions(c.words, cobra.ShellCompDirectiveNoFileComp))
		} else if name, _ := pflag.UnquoteUsage(f); name == "DIR" {
			_ = command.MarkFlagDirname(f.Name)
		}
	})
	for _, child := range command.Commands() {
		complete(child)
	}
}
