package runfolder

// The values of Verdict.Data.
const (
	Untested = "untested"
	Agree    = "agree"
	Disagree = "disagree"
)

// The values of Verdict.Prior.
const (
	Little = "little"
	Partly = "partly"
	Mostly = "mostly"
)

// A Grade is a verdict in one word.
type Grade string

// The grades. A run has failed if its chains have not converged, or its data disagree with its model.
const (
	Good    Grade = "good"
	Caution Grade = "caution"
	Failed  Grade = "failed"
)

// Verdict says how far to trust a run.
type Verdict struct {
	Grade     Grade `json:"grade"`
	Converged bool  `json:"converged"`
	// Data and Prior are empty if the server was too old to say.
	Data    string `json:"data"`
	Checked string `json:"checked"`
	Prior   string `json:"prior"`
	Reason  string `json:"reason"`
	// Remedy is the one input that would help most.
	Remedy string `json:"remedy"`
}

// Graded fills in the grade.
func (v Verdict) Graded() Verdict {
	switch {
	case !v.Converged || v.Data == Disagree:
		v.Grade = Failed
	case v.Data == Agree && v.Prior == Little:
		v.Grade = Good
	default:
		v.Grade = Caution
	}
	return v
}

// Headline is a sentence or two that name the worst of the three parts.
func (v Verdict) Headline() string {
	switch {
	case !v.Converged:
		return "Do not rely on these figures. The chains have not converged."
	case v.Data == Disagree:
		return "Do not rely on these figures. The data disagree with the model."
	case v.Data == "":
		return "Use with care. The model was not checked against the data."
	case v.Prior != Little:
		return "Use with care. The answer rests " + v.Prior + " on the prior."
	case v.Data == Untested:
		return "Use with care. These data cannot test the model."
	}
	return "Sound, as far as the checks can tell."
}

// OnData is a sentence on whether the data agree with the model.
func (v Verdict) OnData() string {
	switch v.Data {
	case Agree:
		return "The data agree with the model, in " + v.Checked + "."
	case Disagree:
		return "The data disagree with the model, as the warnings say."
	}
	return "These data cannot test the model."
}

// OnPrior is a sentence on how much rests on the prior, and one on what would help.
func (v Verdict) OnPrior() string {
	text := "The answer rests " + v.Prior + " on the prior: " + v.Reason + "."
	if v.Remedy != "" {
		text += " What would help most is " + v.Remedy + "."
	}
	return text
}
