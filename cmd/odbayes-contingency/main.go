// Command odbayes-contingency serves the contingency family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/contingency"
)

func main() {
	serve.Family("odbayes-contingency", "Serve trip tables from row and column totals", "127.0.0.1:7071", contingency.Register)
}
