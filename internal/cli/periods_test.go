package cli

import (
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func TestPeriodsAreReadInTheirUsualSpellings(t *testing.T) {
	for text, want := range map[string]*pb.TimeOfDay{
		"AM=07:00-10:00":      {Name: "AM", StartSeconds: 25200, EndSeconds: 36000},
		"late night = 22 - 5": {Name: "late night", StartSeconds: 79200, EndSeconds: 18000},
		"7:30-24:00":          {Name: "7:30-24:00", StartSeconds: 27000, EndSeconds: 86400},
		"AM=Weekdays 7-10":    {Name: "AM", StartSeconds: 25200, EndSeconds: 36000, Days: []uint32{1, 2, 3, 4, 5}},
		"sundays":             {Name: "sundays", EndSeconds: 86400, Days: []uint32{7}},
		"odd=wed+Sat-Mon":     {Name: "odd", EndSeconds: 86400, Days: []uint32{3, 6, 7, 1}},
		"AM=":                 nil,
		"morning":             nil,
		"07:60-10:00":         nil,
		"22:00-29:00":         nil,
	} {
		got, err := ParsePeriods([]string{text})
		if (err != nil) != (want == nil) || (err == nil && !proto.Equal(got[0], want)) {
			t.Errorf("%q gives %v and the error %v, want %v", text, got, err, want)
		}
	}
}

func FuzzPeriods(f *testing.F) {
	f.Add("AM=07:00-10:00")
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := ParsePeriods([]string{text}); err == nil && (got[0].GetName() == "" || got[0].GetEndSeconds() > 86400) {
			t.Errorf("%q gives %v", text, got)
		}
	})
}
