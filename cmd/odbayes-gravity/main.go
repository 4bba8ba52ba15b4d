// Command odbayes-gravity serves the gravity family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/gravity"
)

func main() { serve.Main(serve.FamilyCommand(gravity.Family)) }
