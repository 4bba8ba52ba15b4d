// Package daytoday is the family that serves day-to-day flows from link counts.
package daytoday

import (
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/services/daytoday/descriptor"
	"github.com/odbayes/odbayes/services/daytoday/internal/service"
)

// Family is what a server needs to offer it.
var Family = family.Family{
	Descriptor: descriptor.Family,
	Serves:     "day-to-day flows from link counts",
	Port:       7074,
	Register:   service.Register,
}
