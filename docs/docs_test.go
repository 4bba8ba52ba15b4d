// Package docs holds the manual, and the tests that keep it true.
package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv"
)

var shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")

func read(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile(page)
	testenv.Check(t, err)
	return string(text)
}

// script joins all the commands that a page shows.
func script(t *testing.T, page string) (commands string) {
	t.Helper()
	for _, block := range shellBlock.FindAllStringSubmatch(read(t, page), -1) {
		commands += block[1]
	}
	if commands == "" {
		t.Fatalf("%s shows no commands", page)
	}
	return commands
}

func TestTheReleaseRunsTheCommandsOfTheReadme(t *testing.T) {
	testenv.OnlyRelease(t)
	// This test is part of `make test`, so that is only planned.
	output := testenv.Shell(t, testenv.Checkout(t), strings.ReplaceAll(script(t, "../README.md"), "make test", "make --dry-run test"))
	if !strings.Contains(output, "R-hat") || !strings.Contains(output, "go test") {
		t.Error(output)
	}
}

var (
	printedBlock = regexp.MustCompile("(?ms)^```text\n(.*?)^```")
	figure       = regexp.MustCompile(`-?\d[\d,.]*`)
)

// wordsOf leaves out the figures, which depend on the class of processor.
func wordsOf(text string) string {
	return strings.Join(strings.Fields(figure.ReplaceAllString(text, "#")), " ")
}

func TestEachFamilysPageShowsWhatItsCommandsPrint(t *testing.T) {
	path := "PATH=" + filepath.Dir(testenv.Program(t, "odbayes")) + string(filepath.ListSeparator) + os.Getenv("PATH")
	families, err := os.ReadDir("../services")
	testenv.Check(t, err)
	for _, family := range families {
		page := family.Name() + ".md"
		output := testenv.Shell(t, t.TempDir(), script(t, page), path)
		blocks := printedBlock.FindAllStringSubmatch(read(t, page), -1)
		if len(blocks) == 0 {
			t.Errorf("%s shows no output", page)
		}
		for _, block := range blocks {
			for line := range strings.Lines(block[1]) {
				if !strings.Contains(wordsOf(output), wordsOf(line)) {
					t.Errorf("%s shows %q, and its commands print\n%s", page, line, output)
				}
			}
		}
	}
}

func anchors(t *testing.T, page string) (all []string) {
	t.Helper()
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(read(t, page), -1) {
		all = append(all, strings.ReplaceAll(regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return all
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("*.md")
	for _, page := range append(pages, "../README.md") {
		for _, link := range regexp.MustCompile(`\]\(([^)#:]*)#?([^):]*)\)`).FindAllStringSubmatch(read(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !slices.Contains(anchors(t, target), link[2]) {
				t.Errorf("%s: %s leads nowhere", page, link[0][1:])
			}
		}
	}
}
