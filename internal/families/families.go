// Package families lists the families of models. Only mains import it, and they hand the lists on.
package families

import (
	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/contract/family"
	"github.com/odbayes/odbayes/services/contingency"
	contingencycommand "github.com/odbayes/odbayes/services/contingency/command"
	"github.com/odbayes/odbayes/services/daytoday"
	daytodaycommand "github.com/odbayes/odbayes/services/daytoday/command"
	"github.com/odbayes/odbayes/services/gravity"
	gravitycommand "github.com/odbayes/odbayes/services/gravity/command"
	"github.com/odbayes/odbayes/services/privacy"
	privacycommand "github.com/odbayes/odbayes/services/privacy/command"
	"github.com/odbayes/odbayes/services/transit"
	transitcommand "github.com/odbayes/odbayes/services/transit/command"
)

// Services has each family's service.
var Services = []family.Family{
	contingency.Family,
	transit.Family,
	gravity.Family,
	daytoday.Family,
	privacy.Family,
}

// Commands has each family's part of the command line.
var Commands = []cli.Family{
	contingencycommand.Family,
	transitcommand.Family,
	gravitycommand.Family,
	daytodaycommand.Family,
	privacycommand.Family,
}
