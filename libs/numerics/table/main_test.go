package table

import (
	"errors"
	"flag"
	"log"
	"testing"
)

// TestMain fixes the seed of the property tests. Pass -rapid.seed to try another.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "1000")); err != nil {
		log.Fatal(err)
	}
	m.Run()
}
