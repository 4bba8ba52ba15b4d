// Command odbayes-gravity serves the gravity family.
package main

import (
	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/libs/serve"
	"github.com/odbayes/odbayes/internal/services/gravity"
)

func main() {
	command := &cobra.Command{Use: "odbayes-gravity", Short: "Serve gravity models of observed flows"}
	serve.Main(serve.Command(command, "127.0.0.1:7073", func(registrar grpc.ServiceRegistrar) (func() error, error) {
		gravity.Register(registrar)
		return nil, nil
	}))
}
