// Package families lists the families of models. Only mains import it, and they hand the lists on.
package families

import (
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/services/contingency"
	"github.com/odbayes/odbayes/services/daytoday"
	"github.com/odbayes/odbayes/services/gravity"
	"github.com/odbayes/odbayes/services/privacy"
	"github.com/odbayes/odbayes/services/transit"
)

// Services has each family's service.
var Services = []family.Family{
	contingency.Family,
	transit.Family,
	gravity.Family,
	daytoday.Family,
	privacy.Family,
}
