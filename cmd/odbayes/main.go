// Command odbayes turns transport counts into posterior draws of origin-destination tables.
package main

import (
	"github.com/spf13/cobra"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/internal/server/serve"
)

func main() { serve.Main(program()) }

func program() *cobra.Command {
	return cli.Command(gateway.AllInOne(families.Services...), families.Commands...)
}
