package dates

import (
	"testing"
	"time"
)

func TestSpellingsOfOneTimeAgree(t *testing.T) {
	want := time.Date(2026, 3, 14, 19, 42, 0, 0, time.UTC)
	for _, text := range []string{
		"2026-03-14T19:42:00", "2026-03-14 19:42:00.000", "2026/3/14 19:42", "20260314194200", "2026-03-14T20:42:00+01:00", "2026-03-14 19:42:00 UTC",
		"14/03/2026 19:42", "14.3.26 19:42", "3/14/2026 7:42 pm", "3/14/26, 7:42\u202fPM", "14-MAR-26 19:42", "Saturday, March 14, 2026 7:42:00 PM", "Sat, 14 Mar 2026 19:42:00 GMT",
	} {
		if times, _, failure := Read([]string{text}, Unstated); failure != nil || !times[0].Equal(want) {
			t.Errorf("%s gives %v, %v", text, times, failure)
		}
	}
	if got := FromSerial(46095.820833333); !got.Equal(want) {
		t.Errorf("the serial number gives %v", got)
	}
}

func TestADoubtNamesItsText(t *testing.T) {
	for want, texts := range map[ParseError][]string{
		{1, true}:  {"01/01/2026", "02/01/2026"},
		{2, false}: {"13/01/2026", "14/01/2026", "2026-01-15"},
		{1, false}: {"2026-01-15 10:00", "2026-01-15T10:00Z"},
		{0, false}: {"Monday"},
	} {
		if _, _, failure := Read(texts, Unstated); failure == nil || *failure != want {
			t.Errorf("%q gives %v", texts, failure)
		}
	}
}

func TestAStatedOrderSettlesIt(t *testing.T) {
	for order, want := range map[Order]string{DayFirst: "03/01/2026", MonthFirst: "02/02/2026"} {
		times, spelling, failure := Read([]string{"02/01/2026"}, order)
		if failure != nil || spelling.Format(times[0].AddDate(0, 0, 1)) != want {
			t.Errorf("order %d gives %v, %v", order, times, failure)
		}
	}
}

func FuzzScalesAndClocks(f *testing.F) {
	f.Add("2025-12-31", "2026-01-31")
	f.Add("2026Q1", "2026-W05")
	f.Add("0730", "7.30 pm")
	f.Fuzz(func(t *testing.T, a, b string) {
		if offsets, ok := ReadClocks([]string{a, b}); ok && min(offsets[0], offsets[1]) < 0 {
			t.Errorf("the clocks are %v", offsets)
		}
		if scale, _ := ScaleOf([]string{a, b}, DayFirst); scale != nil {
			ticks, ok := scale.Ticks(b)
			if !ok || scale.Label(ticks) == "" {
				t.Errorf("%q is not on its own scale", b)
			}
		}
	})
}
