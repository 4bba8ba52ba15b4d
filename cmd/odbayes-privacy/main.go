// Command odbayes-privacy serves the privacy family.
package main

import (
	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/libs/serve"
	"github.com/odbayes/odbayes/internal/services/privacy"
)

func main() {
	command := &cobra.Command{Use: "odbayes-privacy", Short: "Serve inference from entry-only taps and noisy releases"}
	serve.Main(serve.Command(command, "127.0.0.1:7075", func(registrar grpc.ServiceRegistrar) (func() error, error) {
		privacy.Register(registrar)
		return nil, nil
	}))
}
