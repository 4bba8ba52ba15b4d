// Command odbayes turns transport counts into posterior draws of origin-destination tables.
package main

import (
	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/server/serve"
)

func main() { serve.Main(cli.Command()) }
