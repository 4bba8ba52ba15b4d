package runner

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/stream"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const (
	// mostWatched keeps a running summary within one response.
	mostWatched = 20_000
)

// moments follows the watched variables of one chain, by Welford's updates.
type moments struct {
	draws   uint32
	watched []watched
}

type watched struct {
	index         int
	name          string
	mean, squares []float64
}

func newMoments(watch *pb.Selection, variables []inference.Variable) (*moments, error) {
	m, size := new(moments), 0
	if watch == nil {
		return m, nil
	}
	indexes, err := selected(watch, "sampling.watch", variables)
	for _, i := range indexes {
		v := variables[i]
		size += v.Size()
		if size > mostWatched {
			return nil, fault.New(fault.TooLarge, "sampling.watch",
				"with %s, there are more than %s elements to watch; choose smaller variables",
				v.Name, wording.Number(mostWatched))
		}
		m.watched = append(m.watched, watched{i, v.Name, make([]float64, v.Size()), make([]float64, v.Size())})
	}
	return m, err
}

func (m *moments) add(draw inference.Draw) {
	m.draws++
	for _, w := range m.watched {
		for e, before := range w.mean {
			x := draw[w.index].At(e)
			w.mean[e] += (x - before) / float64(m.draws)
			w.squares[e] += (x - before) * (x - w.mean[e])
		}
	}
}

// report sends nothing until there is a spread to give.
func (m *moments) report(send stream.Send) error {
	if m.draws < 2 || len(m.watched) == 0 {
		return nil
	}
	r := &pb.RunningSummary{Draws: m.draws}
	for _, w := range m.watched {
		block := &pb.RunningBlock{Variable: w.name, Mean: slices.Clone(w.mean)}
		for _, squares := range w.squares {
			block.Sd = append(block.Sd, math.Sqrt(squares/float64(m.draws-1)))
		}
		r.Blocks = append(r.Blocks, block)
	}
	return send(stream.RunningEvent(r))
}
