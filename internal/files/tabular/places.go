package tabular

import (
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
)

// Spellings holds the ids of the places in earlier files, by their loose form.
type Spellings map[string][]string

// folded drops the differences of case and spacing.
func folded(id string) string { return strings.Join(strings.Fields(strings.ToLower(id)), " ") }

// Loose also drops what a spreadsheet does to a number: 007, 7 and 7.0 are alike.
func Loose(id string) string {
	if number := strings.TrimSuffix(id, ".0"); strings.Trim(number, "0123456789") == "" {
		return strings.TrimLeft(number, "0")
	}
	return folded(id)
}

// match respells each id that no earlier file has as the one such id that is like it, unless this file
// tells the two apart. It works in place, and remembers the rest for later files.
func (known *Spellings) match(r *Reader, path string, lists ...[]string) {
	if *known == nil {
		*known = Spellings{}
	}
	here := map[string]bool{}
	for _, list := range lists {
		for _, id := range list {
			here[id] = true
		}
	}
	delete(here, "")
	ids := slices.Sorted(maps.Keys(here))
	respelled := map[string]string{}
	byFold := map[string]string{}
	for _, id := range ids {
		if like := (*known)[Loose(id)]; len(like) == 1 && !here[like[0]] {
			respelled[id] = like[0]
		}
	}
	if first := slices.IndexFunc(ids, func(id string) bool { return respelled[id] != "" }); first >= 0 {
		r.Notice(path, "%s spelled otherwise in an earlier file, and taken as the same, such as %.80q for %.80q",
			wording.Count(len(respelled), "id"), ids[first], respelled[ids[first]])
	}
	var twins []string
	for _, id := range ids {
		if key := Loose(id); respelled[id] == "" && !slices.Contains((*known)[key], id) {
			(*known)[key] = append((*known)[key], id)
		}
		if twin, ok := byFold[folded(id)]; ok && respelled[id] == "" {
			twins = append(twins, twin, id)
		}
		byFold[folded(id)] = id
	}
	if twins != nil {
		r.Notice(path,
			"ids that differ only in case or spacing, such as %.80q and %.80q, were kept apart; "+
				"if they are one place, spell them alike",
			twins[0], twins[1])
	}
	for _, list := range lists {
		for k := 0; k < len(list) && len(respelled) > 0; k++ {
			if to, ok := respelled[list[k]]; ok {
				list[k] = to
			}
		}
	}
}

func (s *Sheet) matchPlaces() {
	var lists [][]string
	for c, column := range s.Columns {
		if column.place {
			lists = append(lists, s.Text[c])
		}
	}
	s.Reader.places.match(s.Reader, s.Path, lists...)
}

// MatchPlaces respells, in place, the ids of a file that earlier files spelled otherwise.
func (r *Reader) MatchPlaces(path string, lists ...[]string) { r.places.match(r, path, lists...) }

// KnownPlaces returns those of the files read so far.
func (r *Reader) KnownPlaces() Spellings { return maps.Clone(r.places) }
