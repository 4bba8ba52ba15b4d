package input

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
)

// mediumWords name kinds of fare medium, in TIDES and elsewhere.
var mediumWords = []string{
	"cash", "coins", "card", "smartcard", "ticket", "mobile", "nfc", "pass", "paper", "bank", "optical", "button", "app",
	"emv", "contactless", "barcode", "qr", "magnetic",
}

// checkCards refuses a column that holds kinds of ticket, and warns of an id that is far busier than all others.
func checkCards(s *tabular.Sheet, counts tabular.Tally, fillers map[string]bool) error {
	const mostKinds, busy, busier = 12, 100, 10
	namesMedium := false
	for id := range counts {
		namesMedium = namesMedium || (len(counts) <= mostKinds && !strings.ContainsAny(id, "0123456789") &&
			!tabular.IsUnknown(id) &&
			slices.ContainsFunc(heading.Words(id), func(word string) bool { return slices.Contains(mediumWords, word) }))
	}
	// Before version 1 of TIDES, fare_media_id was the card, and media_type its kind.
	isMedia := heading.Squashed(s.Heading(tapCard)) == "faremediaid" && len(counts) <= mostKinds &&
		!slices.ContainsFunc(s.Extras(), func(e tabular.Extra) bool { return heading.Squashed(e.Heading) == "mediatype" })
	if (namesMedium || isMedia) && !s.Reader.IsMapped("card") {
		return fmt.Errorf("%s: %q holds kinds of fare medium, and the column token_id is missing, "+
			"so riders cannot be told "+
			"apart; add it, or name the cards' column with --columns card=HEADING", s.Path, s.Heading(tapCard))
	}
	maps.DeleteFunc(counts, func(id string, _ int) bool { return fillers[id] })
	if sizes := slices.Sorted(maps.Values(counts)); len(sizes) > 1 &&
		sizes[len(sizes)-1] > max(busy, busier*sizes[len(sizes)-2]) {
		s.Reader.Notice(s.Path, "one card has %s, far more than any other, and was read as one rider; "+
			"if it stands for cash or staff, leave its rows out", wording.Count(sizes[len(sizes)-1], "tap"))
	}
	return nil
}
