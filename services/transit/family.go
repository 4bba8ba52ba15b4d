// Package transit is the family that serves route trip tables from boardings and alightings.
package transit

import (
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/services/transit/descriptor"
	"github.com/odbayes/odbayes/services/transit/internal/service"
)

// Family is what a server needs to offer it.
var Family = family.Family{
	Descriptor: descriptor.Family,
	Serves:     "route trip tables from boardings and alightings",
	Port:       7072,
	Register:   service.Register,
}
