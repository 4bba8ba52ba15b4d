package tabular

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
)

// A Kind of id has its own spellings, so zone 7 and link 007 are never joined.
type Kind int

// The kinds. Places are zones, stops and stations.
const (
	PlaceIDs Kind = iota + 1
	NodeIDs
	LinkIDs
	RouteIDs
)

// Spellings holds the ids of one kind in earlier files, by their loose form.
type Spellings map[string][]string

// folded drops the differences of case and spacing.
func folded(id string) string { return strings.Join(strings.Fields(strings.ToLower(id)), " ") }

// Loose also drops what a spreadsheet does to a number: 007, 7 and 7.0 are alike.
func Loose(id string) string {
	if number := withoutDecimals(id); number != "" && strings.Trim(number, "0123456789") == "" {
		return cmp.Or(strings.TrimLeft(number, "0"), "0")
	}
	return folded(id)
}

// withoutDecimals drops a decimal part of zeros from a whole number. 1,000 could be a thousand, and is left.
func withoutDecimals(id string) string {
	mark := strings.IndexAny(id, ".,")
	if mark <= 0 || strings.Trim(id[:mark], "-0123456789") != "" || strings.Trim(id[mark+1:], "0") != "" ||
		id[mark:] == ",000" {
		return id
	}
	return id[:mark]
}

// match respells each id that no earlier file has as the one such id that is like it, unless this file
// tells the two apart. It works in place, and remembers the rest for later files.
func (known *Spellings) match(r *Reader, path string, lists ...[]string) {
	if *known == nil {
		*known = Spellings{}
	}
	ids, here := distinct(lists...), map[string]bool{}
	slices.Sort(ids)
	for _, id := range ids {
		here[id] = true
	}
	respelled := map[string]string{}
	byFold := map[string]string{}
	for _, id := range ids {
		if like := (*known)[Loose(id)]; len(like) == 1 && !here[like[0]] {
			respelled[id] = like[0]
		} else if whole := withoutDecimals(id); whole != id && here[whole] {
			respelled[id] = cmp.Or(respelled[whole], whole)
		}
	}
	if first := slices.IndexFunc(ids, func(id string) bool { return respelled[id] != "" }); first >= 0 {
		r.Notice(path, "%s spelled otherwise here or in an earlier file, and taken as the same, such as %.80q for %.80q",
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
				"if they are one, spell them alike",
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

// distinct lists the ids in order of first appearance, without the empty one.
func distinct(lists ...[]string) (ids []string) {
	seen, last := map[string]bool{"": true}, ""
	for _, list := range lists {
		for _, id := range list {
			if id != last && !seen[id] {
				seen[id] = true
				ids = append(ids, id)
			}
			last = id
		}
	}
	return ids
}

func (s *Sheet) matchIDs() {
	for kind := PlaceIDs; kind <= RouteIDs; kind++ {
		var lists [][]string
		for c, column := range s.Columns {
			if column.kind == kind {
				lists = append(lists, s.Text[c])
			}
		}
		s.Reader.Match(kind, s.Path, lists...)
	}
}

// Match respells, in place, the ids of a file that earlier files spelled otherwise.
func (r *Reader) Match(kind Kind, path string, lists ...[]string) {
	if r.spellings == nil {
		r.spellings = map[Kind]Spellings{}
	}
	known := r.spellings[kind]
	known.match(r, path, lists...)
	r.spellings[kind] = known
}

// Known returns the ids of a kind in the files read so far.
func (r *Reader) Known(kind Kind) Spellings { return maps.Clone(r.spellings[kind]) }

// Find returns an id as an earlier file spelled it, or nothing if none has it.
func (known Spellings) Find(id string) string {
	like := known[Loose(id)]
	if slices.Contains(like, id) {
		return id
	} else if len(like) == 1 {
		return like[0]
	}
	return ""
}
