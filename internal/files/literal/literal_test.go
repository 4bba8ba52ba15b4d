package literal

import "testing"

func FuzzQuotingIsUndone(f *testing.F) {
	for text, want := range map[string]string{"=1+1": "'=1+1", "@a": "'@a", "-A1": "'-A1", "-1.5": "-1.5", "'=a": "''=a", "'-1": "''-1", "'s-Hertogenbosch": "'s-Hertogenbosch", "": ""} {
		if f.Add(text); Quote(text) != want {
			f.Errorf("%q became %q", text, Quote(text))
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got := Unquote(Quote(text)); got != text {
			t.Errorf("%q came back as %q", text, got)
		}
	})
}
