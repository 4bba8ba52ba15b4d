package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// verdict takes a nil assessment from a server of the first release.
func (j *Job) verdict(a *pb.Assessment, converged bool) *runfolder.Verdict {
	v := runfolder.Verdict{Converged: converged, Checked: a.GetChecked(), Reason: a.GetReason(), Remedy: a.GetRemedy()}
	if a != nil {
		v.Data = wire.Word(a.GetAgreement())
		v.Prior = wire.Word(a.GetReliance())
	}
	if flag, exists := j.flagFor(a.GetRemedyField()); exists {
		v.Remedy += " (--" + flag + ")"
	}
	return new(v.Graded())
}

// AddModelFlag is for a command whose default model is not the first release's.
func (j *Job) AddModelFlag(f *pflag.FlagSet) {
	j.model = ChoiceOf("default", "classic")
	f.Var(&j.model, "model", "classic is the first release's model for these inputs")
}

// Model is what that flag chose.
func (j *Job) Model() pb.Model {
	if j.model.Value == "classic" {
		return pb.Model_MODEL_CLASSIC
	}
	return pb.Model_MODEL_UNSPECIFIED
}

// checkRelease keeps a server of the first release from ignoring, in silence, what it does not know.
func (j *Job) checkRelease(header *pb.Header) error {
	if header.GetAssessment() != nil {
		return nil
	}
	for _, flag := range j.NewFlags {
		if j.Given(flag) {
			return fmt.Errorf("the server at %s is too old for --%s; upgrade it, or leave out --server", j.server, flag)
		}
	}
	message := fmt.Sprintf("the server is of an older release, so the model is its own default, %q, "+
		"and it was not checked against the data; upgrade the server, or leave out --server", header.GetModel())
	j.warn(&pb.Warning{Kind: pb.WarningKind_WARNING_KIND_ASSUMPTION, Message: message, Mentions: new(pb.Mentions)})
	return nil
}
