// Command odbayes-privacy serves the privacy family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/privacy"
)

func main() { serve.Main(serve.FamilyCommand(privacy.Family)) }
