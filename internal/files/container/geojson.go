package container

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/heading"
)

func isGeoJSON(text string) bool {
	return strings.HasPrefix(strings.TrimSpace(text), "{") && strings.Contains(text, `"FeatureCollection"`)
}

// geoJSON returns points as a page of their properties and positions.
func (d Decoder) geoJSON(text string) ([]Page, error) {
	var collection struct {
		// CRS is no longer standard, but programs still write it for projected coordinates.
		CRS      json.RawMessage
		Features []struct {
			Properties map[string]json.RawMessage
			Geometry   struct{ Coordinates []float64 }
		}
	}
	if err := json.Unmarshal([]byte(text), &collection); err != nil || len(collection.Features) == 0 {
		return nil, AdviceError("it is not GeoJSON of points; export the zones' centroids")
	}
	names := slices.Sorted(maps.Keys(collection.Features[0].Properties))
	axes := []string{"longitude", "latitude"}
	if crs := string(collection.CRS); strings.Contains(crs, "EPSG") && !strings.Contains(crs, "4326") {
		axes = []string{"x", "y"}
	}
	// A position's own heading wins over a property of that name.
	names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(axes, heading.Canonical(name)) })
	w := newPageWriter(d.limit())
	err := w.add(slices.Concat(names, axes))
	for _, feature := range collection.Features {
		cells := make([]string, len(names), len(names)+2)
		for k, name := range names {
			if value := feature.Properties[name]; json.Unmarshal(value, &cells[k]) != nil {
				cells[k] = string(value)
			}
		}
		if position := feature.Geometry.Coordinates; len(position) >= 2 {
			cells = append(cells, Plain(position[0]), Plain(position[1]))
		}
		if err == nil {
			err = w.add(cells)
		}
	}
	return []Page{w.page("")}, err
}
