package serve

import "google.golang.org/protobuf/proto"

var DecodeRequests = decodeRequests

// MebibytesOf is what a server without limits would set aside for a request.
func MebibytesOf(offer Offer, request proto.Message) (float64, error) {
	g := &guard{ledger: ledger{families: offer.Families}}
	held, err := g.admit(request)
	return held.mebibytes, err
}
