package main

import (
	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

const example = "../../services/contingency/command/example/"

var odbayes = clitest.Program(program)

var exampleArgs = []string{"contingency", "--margins", example + "margins.csv", "--costs", example + "costs.csv"}

const towns = "../../services/gravity/command/example/"

var townArgs = []string{"gravity", "--flows", towns + "flows.csv", "--zones", towns + "zones.csv", "--seed", "1"}

func nameOf(f cli.Family) string { return f.Command(nil).Name() }
