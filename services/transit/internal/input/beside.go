package input

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/tabular"
)

// tripTables are where TIDES and GTFS-ride keep each trip's route and direction.
var tripTables = []string{"trips_performed.csv", "trips_performed.parquet", "trips_performed.txt", "trips.txt"}

// addRoutesBeside takes the routes and the directions that the counts lack from a table of trips in their folder.
func addRoutesBeside(s *tabular.Sheet, path string) {
	const trip, route, direction, date = 0, 1, 2, 3
	for _, name := range tripTables {
		table := filepath.Join(filepath.Dir(path), name)
		if _, err := os.Stat(table); err != nil || s.Has(visitRoute) || name == filepath.Base(path) {
			continue
		}
		r := &tabular.Reader{Options: tabular.Options{Encoding: s.Reader.Encoding, UnpackedMiB: s.Reader.UnpackedMiB}}
		trips, err := r.Load(table, tabular.IDs("trip_id_performed", "trip_id"), tabular.Lenient(tabular.IDs("route_id")),
			tabular.OptionalIDs("direction_id"), tabular.OptionalIDs("service_date"))
		if err != nil {
			s.Reader.Notice(s.Path,
				"the trips' routes could not be read from the file beside it, so all are taken as one: %v", err)
			continue
		}
		trips.BlankAbsent(route, direction)
		rows, found, directed := map[[2]string]int{}, 0, s.Has(visitDirection)
		for row, id := range trips.Text[trip] {
			rows[[2]string{id}], rows[[2]string{id, trips.Text[date][row]}] = row+1, row+1
		}
		for row, id := range s.Text[visitTrip] {
			if at := cmp.Or(rows[[2]string{id, s.Text[visitDate][row]}], rows[[2]string{id}]) - 1; at >= 0 {
				found++
				s.Text[visitRoute][row] = trips.Text[route][at]
				if !directed {
					s.Text[visitDirection][row] = trips.Text[direction][at]
				}
			}
		}
		if found > 0 {
			s.Reader.Notice(s.Path, "the routes and directions of %s of its %s were read from %s, beside it",
				wording.Number(found), wording.Count(len(s.Lines), "row"), name)
		}
	}
}
