// Command odbayes-gravity serves the gravity family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/gravity"
)

func main() {
	serve.Family("odbayes-gravity", "Serve gravity models of observed flows", "127.0.0.1:7073", gravity.Register)
}
