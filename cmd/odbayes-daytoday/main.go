// Command odbayes-daytoday serves the daytoday family.
package main

import (
	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/libs/serve"
	"github.com/odbayes/odbayes/internal/services/daytoday"
)

func main() {
	command := &cobra.Command{Use: "odbayes-daytoday", Short: "Serve day-to-day flows from link counts"}
	serve.Main(serve.Command(command, "127.0.0.1:7074", func(registrar grpc.ServiceRegistrar) (func() error, error) {
		daytoday.Register(registrar)
		return nil, nil
	}))
}
