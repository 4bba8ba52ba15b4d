// Command odbayes-privacy serves the privacy family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/privacy"
)

func main() {
	serve.Family("odbayes-privacy", "Serve inference from entry-only taps and noisy releases", "127.0.0.1:7075", privacy.Register)
}
