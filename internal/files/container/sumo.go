package container

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
)

func isSUMO(text string) bool {
	return strings.HasPrefix(strings.TrimSpace(text), "<") &&
		(strings.Contains(text, "<tazRelation") || strings.Contains(text, "<odPair"))
}

// sumo reads relations between zones, in SUMO's own layout or Amitran's. Their vehicle type and start become columns.
func (d Decoder) sumo(text string) ([]Page, error) {
	w, err := newCellWriter(d.limit(), "vehicle_type", "begin")
	tokens := xml.NewDecoder(strings.NewReader(text))
	tokens.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var kind, begin string
	for err == nil {
		var token xml.Token
		token, err = tokens.Token()
		element, _ := token.(xml.StartElement)
		switch element.Name.Local {
		case "interval":
			kind, begin = attribute(element, "id"), attribute(element, "begin")
		case "actorConfig":
			kind = attribute(element, "id")
		case "timeSlice":
			begin = attribute(element, "startTime")
		case "tazRelation", "odPair":
			line, _ := tokens.InputPos()
			var count float64
			if count, err = numberAt(line, cmp.Or(attribute(element, "count", "amount"), "no count")); err == nil {
				err = w.addCell(line, attribute(element, "from", "origin"), attribute(element, "to", "destination"),
					count, kind, begin)
			}
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return []Page{w.matrix("")}, nil
}

// attribute is empty if the element has none of the names.
func attribute(element xml.StartElement, names ...string) string {
	for _, a := range element.Attr {
		if slices.Contains(names, a.Name.Local) {
			return a.Value
		}
	}
	return ""
}
