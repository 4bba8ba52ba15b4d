// Package privacy is the family that serves inference from entry-only taps and noisy releases.
package privacy

import (
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/services/privacy/descriptor"
	"github.com/odbayes/odbayes/services/privacy/internal/service"
)

// Family is what a server needs to offer it.
var Family = family.Family{
	Descriptor: descriptor.Family,
	Serves:     "inference from entry-only taps and noisy releases",
	Port:       7075,
	Register:   service.Register,
}
