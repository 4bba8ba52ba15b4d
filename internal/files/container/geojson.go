package container

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/heading"
)

func isGeoJSON(text string) bool {
	return strings.HasPrefix(strings.TrimSpace(text), "{") && strings.Contains(text, `"FeatureCollection"`)
}

// CouldBeDegrees reports whether a position is in the range of longitude and latitude.
func CouldBeDegrees(x, y float64) bool { return math.Abs(x) <= 360 && math.Abs(y) <= 90 }

type feature struct {
	ID         json.RawMessage
	Properties map[string]json.RawMessage
	Geometry   geometry
}

// geoJSON returns a page of the features' properties and centres.
func (d Decoder) geoJSON(text string) ([]Page, error) {
	var collection struct {
		// CRS is no longer standard, but programs still write it.
		CRS      json.RawMessage
		Features []feature
	}
	if err := json.Unmarshal([]byte(text), &collection); err != nil || len(collection.Features) == 0 {
		return nil, AdviceError("it is not a GeoJSON collection with features; export the zones again")
	}
	axes := []string{"longitude", "latitude"}
	centres := make([][]string, len(collection.Features))
	for k, f := range collection.Features {
		at, found := f.Geometry.centre()
		if !found {
			continue
		}
		centres[k] = []string{Plain(at[0]), Plain(at[1])}
		// No projection puts a whole study area within metres of its origin, so the range tells what any code means.
		if len(collection.CRS) > len("null") && !CouldBeDegrees(at[0], at[1]) {
			axes = []string{"x", "y"}
		}
	}
	names := propertyNames(collection.Features, axes)
	w := newPageWriter(d.limit())
	err := w.add(slices.Concat(names, axes))
	for row := 0; row < len(centres) && err == nil; row++ {
		cells := make([]string, len(names))
		for k, name := range names {
			if value := collection.Features[row].Properties[name]; json.Unmarshal(value, &cells[k]) != nil {
				cells[k] = string(value)
			}
		}
		err = w.add(append(cells, centres[row]...))
	}
	return []Page{w.page("")}, err
}

// propertyNames also makes a feature's own id one of its properties, unless it has such a one.
func propertyNames(features []feature, axes []string) []string {
	names := map[string]bool{}
	for _, f := range features {
		for name := range f.Properties {
			names[name] = true
		}
	}
	// A position's own heading wins over a property of that name.
	listed := slices.DeleteFunc(slices.Sorted(maps.Keys(names)), func(name string) bool {
		return slices.Contains(axes, heading.Canonical(name))
	})
	if features[0].ID == nil || heading.Find(listed, "id") >= 0 {
		return listed
	}
	for k := range features {
		if features[k].Properties == nil {
			features[k].Properties = map[string]json.RawMessage{}
		}
		features[k].Properties["id"] = features[k].ID
	}
	return append(listed, "id")
}
