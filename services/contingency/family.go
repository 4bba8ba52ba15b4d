// Package contingency is the family that serves trip tables from row and column totals.
package contingency

import (
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/services/contingency/descriptor"
	"github.com/odbayes/odbayes/services/contingency/internal/service"
)

// Family is what a server needs to offer it.
var Family = family.Family{
	Descriptor: descriptor.Family,
	Serves:     "trip tables from row and column totals",
	Port:       7071,
	Register:   service.Register,
}
