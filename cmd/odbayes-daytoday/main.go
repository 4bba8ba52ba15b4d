// Command odbayes-daytoday serves the daytoday family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/daytoday"
)

func main() { serve.Main(serve.FamilyCommand(daytoday.Family)) }
