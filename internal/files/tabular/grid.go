package tabular

import (
	"iter"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/dates"
	"github.com/odbayes/odbayes/internal/files/heading"
)

// A Grid names the columns of a list that may also come as periods by ids, either way round.
type Grid struct{ Period, ID, Value Column }

// Unstack rewrites a grid as a list. It knows the ids from earlier files. Any other file is returned as it is.
func (r *Reader) Unstack(f *container.File, g Grid) (*container.File, error) {
	if slices.ContainsFunc(f.Pages, func(p container.Page) bool {
		return r.newSheet(f.Path, p, []Column{g.Value}).fits()
	}) {
		return f, nil
	}
	unstacked := *f
	unstacked.Pages = slices.Clone(f.Pages)
	for k, p := range f.Pages {
		for _, delimiter := range delimiters {
			rows, lines := filledRows(recordsOf(p, delimiter))
			if l := g.layoutOf(rows, r.spellings[g.ID.kind]); l != nil {
				page, err := f.Rewrite(p, l.list(rows[l.top:], lines[l.top:]), delimiter)
				if err != nil {
					return nil, err
				}
				unstacked.Pages[k] = page
				r.Notice(f.Path, "it was read as a grid, with a column for each %s", l.across)
				break
			}
		}
	}
	return &unstacked, nil
}

// A gridLayout has the header's row, and the places of the columns that label a row and of those that hold values.
type gridLayout struct {
	top            int
	labels, values []int
	// headings are those of the list's labels. across is what a column of values stands for.
	headings      []string
	across, value string
}

func (g Grid) layoutOf(rows [][]string, known Spellings) *gridLayout {
	isKnown := func(cell string) bool { return cell != "" && known[Loose(cell)] != nil }
	for top := range min(len(rows)-1, headerSearch) {
		f, header := frame{rows: rows[top:]}, rows[top]
		if len(header) < 2 {
			continue
		}
		idPlace := slices.IndexFunc(header, g.ID.IsHeaded)
		first := slices.IndexFunc(header, isKnown)
		// Ids that are numbers could be those of periods, unless a heading or a date says otherwise.
		surely := first >= 0 && (!IsNumber(header[first]) || slices.ContainsFunc(header, g.Period.IsHeaded) ||
			slices.ContainsFunc(rows[top+1], dates.IsDate))
		var l *gridLayout
		if idPlace < 0 && surely {
			l = g.idsAcross(f, first, isKnown)
		} else if idPlace >= 0 || (slices.ContainsFunc(f.column(0), isKnown) &&
			(first < 0 || dates.Is(header[len(header)-1]))) {
			l = g.periodsAcross(header, max(idPlace, 0))
		}
		if l != nil {
			l.top, l.value = top, g.Value.Names[0]
			return l
		}
	}
	return nil
}

// idsAcross takes the columns of numbers from the first known id on as values.
// It is nil if none is left for the periods.
func (g Grid) idsAcross(f frame, first int, isKnown func(string) bool) *gridLayout {
	l := &gridLayout{across: g.ID.Names[0]}
	for place, label := range f.rows[0] {
		cells := f.column(place)
		switch {
		case isKnown(label):
			l.values = append(l.values, place)
		case place < first || g.Period.IsHeaded(label) || strings.EqualFold(label, "hour") ||
			!slices.ContainsFunc(cells, IsNumber):
			l.labels = append(l.labels, place)
			l.headings = append(l.headings, label)
		case !speaksOfTotal(label):
			l.values = append(l.values, place)
		}
	}
	if l.labels == nil || dates.IsDate(l.headings[0]) {
		return nil
	}
	if !slices.ContainsFunc(l.headings, g.Period.IsHeaded) {
		l.headings[0] = g.Period.Names[0]
	}
	return l
}

// periodsAcross is nil unless the header has several.
func (g Grid) periodsAcross(header []string, idPlace int) *gridLayout {
	l := &gridLayout{across: g.Period.Names[0], labels: []int{idPlace}, headings: []string{g.ID.Names[0]}}
	for place, label := range header {
		if place != idPlace && namesPeriod(label) {
			l.values = append(l.values, place)
		}
	}
	if len(l.values) < 2 {
		return nil
	}
	return l
}

// namesPeriod is true of a date, a number, and a label such as "day 3" or "Mon".
func namesPeriod(label string) bool {
	words := heading.Words(label)
	return dates.Is(label) || dates.IsWeekday(label) ||
		(len(words) > 0 && !speaksOfTotal(label) && strings.ContainsAny(label, "0123456789"))
}

// list yields the header and the rows of the list, with the lines that they came from.
func (l *gridLayout) list(rows [][]string, lines []int) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		if !yield(lines[0], append(slices.Clone(l.headings), l.across, l.value)) {
			return
		}
		for k, row := range rows[1:] {
			var labels []string
			for _, place := range l.labels {
				labels = append(labels, cellAt(row, place))
			}
			for _, place := range l.values {
				if len(row) > 1 && !isTotal(labels[0]) &&
					!yield(lines[k+1], append(slices.Clip(labels), rows[0][place], cellAt(row, place))) {
					return
				}
			}
		}
	}
}
