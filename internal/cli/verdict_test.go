package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func TestAnOlderServerGivesAWarningOrRefusesANewFlag(t *testing.T) {
	var stderr strings.Builder
	j := &Job{Command: new(cobra.Command)}
	j.NewFlags = []string{"mean-cost"}
	j.Command.SetErr(&stderr)
	j.Command.Flags().Float64("mean-cost", 0, "")
	if err := j.checkRelease(&pb.Header{Assessment: new(pb.Assessment)}); err != nil || stderr.Len() > 0 {
		t.Errorf("a current server gives %v and %q", err, stderr.String())
	}
	older := &pb.Header{Model: "random beta"}
	if err := j.checkRelease(older); err != nil || !strings.Contains(stderr.String(), `its own default, "random beta"`) {
		t.Errorf("an older server gives %v and %q", err, stderr.String())
	}
	if err := j.Command.Flags().Set("mean-cost", "9"); err != nil {
		t.Fatal(err)
	}
	if err := j.checkRelease(older); !strings.Contains(fmt.Sprint(err), "too old for --mean-cost") {
		t.Errorf("with a new flag, it gives %v", err)
	}
}
