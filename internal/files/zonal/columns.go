// Package zonal reads the inputs that several families share: matrices by origin and destination, and lists by zone.
package zonal

import (
	"github.com/odbayes/odbayes/internal/files/tabular"
)

// The columns that several kinds of file have.
var (
	zoneColumn   = tabular.Places("zone", "zone_id", "zone_no", "zone_code", "taz", "id", "node", "node_id")
	OriginColumn = tabular.Places("origin", "origin_zone", "origin_id", "origin_taz", "origin_stop", "origin_station",
		"o_zone_id", "o_zone", "o_taz",
		"from_zone", "from_id", "from_stop", "from_station", "orig_taz", "boarding_stop_id", "entry_station", "from",
		"orig", "o")
	DestinationColumn = tabular.Places("destination", "destination_zone", "destination_id", "destination_taz",
		"destination_stop", "destination_station", "d_zone_id", "d_zone", "d_taz",
		"to_zone", "to_id", "to_stop", "to_station", "dest_taz", "alighting_stop_id", "exit_station", "to", "dest", "d")
	TripsColumn = tabular.Counts(tabular.Amounts, "trips", "count", "flow", "volume", "demand", "journeys",
		"passengers", "riders", "value", "total")
	DayColumn   = tabular.IDs("day", "date", "service_date", "period", "time", "timestamp")
	RiderColumn = tabular.Personal(tabular.IDs("rider", "rider_id", "card", "card_id", "card_no", "person_id",
		"respondent_id", "user", "user_id"))
)
