package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

// Some versions of the posterior package go by the order of the rows, so this looks at what the recipe hands it.
func TestTheManualsRecipeForRPutsTheChainsInOrder(t *testing.T) {
	testenv.Needs(t, "Rscript", "-e", "library(posterior)")
	recipe := regexp.MustCompile("R reads it with `([^`]+)`").FindStringSubmatch(clitest.Content(t, "../../docs/results.md"))[1]
	recipe = strings.Replace(recipe, "posterior::as_draws_df", "identity", 1)
	margins := clitest.File(t, "margins.csv", "zone,origins,destinations\na,400,300\nb,200,300\n")
	for _, sizes := range [][2]string{{"4", "100"}, {"3", "77"}} {
		out := t.TempDir()
		odbayes.Succeed(t, []string{"contingency", "--margins", margins, "--seed", "1", "--save-draws=csv", "--out", out},
			"--chains", sizes[0], "--draws", sizes[1])
		script := clitest.File(t, "recipe.R", `path <- file.path(commandArgs(TRUE), "draws.csv")
			raw <- read.csv(path, check.names = FALSE)
			write.csv(raw[order(raw$.iteration), ], path, row.names = FALSE) # as interleaved as a run may leave them
			frame <- {`+recipe+`}
			stopifnot(!is.unsorted(frame$.chain), !is.unsorted(frame$.draw))
			cat(nrow(frame), "rows in order")`)
		printed, err := exec.CommandContext(t.Context(), "Rscript", script, out).CombinedOutput()
		if err != nil || !strings.Contains(string(printed), "rows in order") {
			t.Errorf("%s chains: %v\n%s", sizes[0], err, printed)
		}
	}
}
