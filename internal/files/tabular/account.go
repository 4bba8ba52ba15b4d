package tabular

import (
	"fmt"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/wording"
)

// An Account says what was understood of one table.
type Account struct {
	Path    string          `json:"path"`
	Rows    int             `json:"rows"`
	Columns []ColumnAccount `json:"columns"`
	Unused  []string        `json:"unused"`
}

// A ColumnAccount has no heading if the column came from the file's layout.
type ColumnAccount struct {
	Name    string `json:"name"`
	Heading string `json:"heading"`
	Content string `json:"content"`
}

// Accounts describes the tables read so far, as their readers left them, if Describe was set.
func (r *Reader) Accounts() (accounts []Account) {
	for _, describe := range r.described {
		accounts = append(accounts, describe())
	}
	return accounts
}

// AddAccount is for an input that is no sheet.
func (r *Reader) AddAccount(describe func() Account) {
	if r.Describe {
		r.described = append(r.described, describe)
	}
}

func (s *Sheet) account() Account {
	a := Account{Path: s.Path, Rows: len(s.Lines)}
	for c, column := range s.Columns {
		if !s.Has(c) {
			continue
		}
		content := DescribeIDs(s.Text[c])
		if column.personal {
			content = wording.Count(len(distinct(s.Text[c])), "id")
		} else if column.Numbers != nil {
			content = column.Describe(s.Values[c])
		}
		a.Columns = append(a.Columns, ColumnAccount{column.Names[0], s.Heading(c), content})
	}
	for _, e := range s.Extras() {
		a.Unused = append(a.Unused, e.Heading)
	}
	return a
}

// DescribeIDs counts them, and quotes the first and the last to appear.
func DescribeIDs(cells []string) string {
	ids := distinct(cells)
	if len(ids) < 3 {
		return fmt.Sprintf("%s: %s", wording.Count(len(ids), "value"), wording.List(ids))
	}
	return fmt.Sprintf("%s: %.40q, …, %.40q", wording.Count(len(ids), "value"), ids[0], ids[len(ids)-1])
}

// Describe gives the range of a column's numbers, and their total if that means something.
func (c Column) Describe(values []float64) string {
	numbers := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	if len(numbers) == 0 {
		return "no numbers"
	}
	text := fmt.Sprintf("from %s to %s", wording.Number(slices.Min(numbers)), wording.Number(slices.Max(numbers)))
	if c.additive {
		total := 0.0
		for _, x := range numbers {
			total += x
		}
		text += ", total " + wording.Number(total)
	}
	if others := len(values) - len(numbers); others > 0 {
		text += "; " + wording.Count(others, "cell") + " with no finite number"
	}
	return text
}
