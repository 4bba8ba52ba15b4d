package merge

import (
	"fmt"
	"io"

	"github.com/odbayes/odbayes/internal/run/tally"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// inbox holds the parts that one chain has sent so far.
type inbox struct {
	chain               uint32
	header              []*pb.SampleResponse
	tally               []byte
	hasHeader, hasTally bool
}

// addHeader reports whether the header is now whole.
func (in *inbox) addHeader(part *pb.SampleResponse) bool {
	in.header = append(in.header, part)
	in.hasHeader = !part.GetHeader().GetMore()
	return in.hasHeader
}

func (in *inbox) addTally(part *pb.Tally) error {
	if part.GetFormat() != tally.Format {
		return fmt.Errorf("the service writes tally format %d, and this server reads format %d; run matching releases",
			part.GetFormat(), tally.Format)
	}
	if in.tally == nil {
		in.tally = make([]byte, 0, min(part.GetSize(), 1<<30))
	}
	in.tally = append(in.tally, part.GetData()...)
	in.hasTally = !part.GetMore()
	return nil
}

// playback is a stream of responses that have come already.
type playback struct{ responses []*pb.SampleResponse }

func (p *playback) Recv() (*pb.SampleResponse, error) {
	if len(p.responses) == 0 {
		return nil, io.EOF
	}
	response := p.responses[0]
	p.responses = p.responses[1:]
	return response, nil
}
