// Command odbayes-daytoday serves the daytoday family.
package main

import (
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/services/daytoday"
)

func main() {
	serve.Family("odbayes-daytoday", "Serve day-to-day flows from link counts", "127.0.0.1:7074", daytoday.Register)
}
