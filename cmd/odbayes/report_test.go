package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

func browser(t *testing.T) context.Context {
	t.Helper()
	testenv.Needs(t, "chromium", "--version")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return ctx
}

// inspection lists what is wrong with the page as it is laid out.
const inspection = `(() => {
  const faults = [], root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push("the page scrolls sideways");
  if (!document.querySelector("main > :first-child.verdict")) faults.push("the verdict is not first");
  if (document.querySelectorAll("svg image").length < 2) faults.push("there are no heat maps");
  for (const element of document.querySelectorAll("*"))
    for (const {localName, value} of element.attributes)
      if (["src", "href"].includes(localName) && !value.startsWith("data:")) faults.push("it refers to " + value);
  for (const {name} of performance.getEntriesByType("resource")) faults.push("it fetched " + name);
  for (const figure of document.querySelectorAll("figure")) {
    const name = figure.querySelector("figcaption").textContent, box = figure.getBoundingClientRect();
    if (box.width < 250 || box.height < 100) faults.push(name + " is too small");
    if (/NaN|Inf/.test(figure.innerHTML.replace(/base64,[^"]*/g, ""))) faults.push(name + " has a value that is no number");
    for (const text of figure.querySelectorAll("text")) {
      const at = text.getBoundingClientRect();
      if (at.left < box.left - 12 || at.right > box.right + 12 || at.bottom > box.bottom + 4) faults.push(name + " spills " + text.textContent);
    }
  }
  return faults.join("; ");
})()`

func TestEachFamilysReportInABrowser(t *testing.T) {
	ctx := browser(t)
	own := map[string][][]string{
		"contingency": {{"Trips by band of cost", "assume no overdispersion"}},
		"transit":     {{"Load on the mean trip", "Trips over capacity", "did not balance"}},
		"gravity":     {{"The deterrence curve", "Outliers", "The forecast"}},
		"daytoday":    {{"Flows over time", "the forecast begins", "Fit to the links"}},
		"privacy":     {{"The return curve"}, {"Released against denoised"}},
	}
	for _, e := range families.Commands {
		for k, run := range runExample(t, e, plainCSV) {
			for _, width := range []int64{1200, 400} {
				page := url.URL{Scheme: "file", Path: filepath.Join(run, "report.html")}
				loading := chromedp.Do(ctx, chromedp.EmulateViewport(width, 900), chromedp.Navigate(page.String()))
				text, reading := chromedp.Run(ctx, chromedp.Evaluate[string]("document.body.innerText"))
				faults, inspecting := chromedp.Run(ctx, chromedp.Evaluate[string](inspection))
				if err := errors.Join(loading, reading, inspecting); err != nil || faults != "" {
					t.Errorf("%s, at a width of %d: %s %v", nameOf(e), width, faults, err)
				}
				clitest.Mentions(t, text, append(own[nameOf(e)][k], "The chains have converged.", "Uncertainty", "The largest flows", "Its density")...)
			}
		}
	}
}

func TestAReportIsRebuiltAsItWasAndSaysWhenNotToTrustIt(t *testing.T) {
	for _, e := range families.Commands {
		for _, run := range runExample(t, e, plainCSV, "--draws", "1", "--chains", "1") {
			first := clitest.Content(t, run, "report.html")
			clitest.Mentions(t, first, "Do not rely on these figures", "Seed")
			if err := os.Remove(filepath.Join(run, "report.html")); err != nil {
				t.Fatal(err)
			}
			if odbayes.Succeed(t, []string{"report", run}); clitest.Content(t, run, "report.html") != first {
				t.Errorf("the report of %s changed", nameOf(e))
			}
		}
	}
	clitest.Mentions(t, fmt.Sprint(odbayes.Execute(t, []string{"report", t.TempDir()}).Err), "is not a finished run")
}

func TestTheShellCompletesChoices(t *testing.T) {
	clitest.Mentions(t, odbayes.Succeed(t, []string{"__complete", "gravity", "--deterrence", ""}).Stdout, "exponential\npower\ncombined\n")
	clitest.Mentions(t, odbayes.Succeed(t, []string{"__complete", "example", "d"}).Stdout, "daytoday\n")
	clitest.Mentions(t, odbayes.Succeed(t, []string{"--version"}).Stdout, "odbayes version ")
}
