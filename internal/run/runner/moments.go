package stream

import (
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const (
	// mostWatched keeps a running summary within one response.
	mostWatched = 20_000
	poolEvery   = time.Second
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

func newMoments(watch *pb.Selection, variables []mcmc.Variable) (*moments, error) {
	m, size := new(moments), 0
	if watch == nil {
		return m, nil
	}
	indexes, err := selected(watch, "sampling.watch", variables)
	for _, i := range indexes {
		v := variables[i]
		if size += v.Size(); size > mostWatched {
			return nil, fault.New(fault.TooLarge, "sampling.watch", "with %s, there are more than %s elements to watch; choose smaller variables", v.Name, fault.Number(mostWatched))
		}
		m.watched = append(m.watched, watched{i, v.Name, make([]float64, v.Size()), make([]float64, v.Size())})
	}
	return m, err
}

func (m *moments) add(draw mcmc.Draw) {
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
func (m *moments) report(send Send) error {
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
	return send(runningEvent(r))
}

func runningEvent(r *pb.RunningSummary) *pb.SampleResponse {
	return &pb.SampleResponse{Event: &pb.SampleResponse_Running{Running: r}}
}

// runningPool joins the chains' latest running summaries.
type runningPool struct {
	mu     sync.Mutex
	latest []*pb.RunningSummary
	sent   time.Time
}

// add sends the pool if every chain has reported, and either it is due or they have all reached the end.
func (p *runningPool) add(chain uint32, r *pb.RunningSummary, end uint32, send Send) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if r.GetDraws() <= p.latest[chain].GetDraws() {
		return nil // a replay
	}
	p.latest[chain] = r
	least := end
	for _, r := range p.latest {
		least = min(least, r.GetDraws())
	}
	if least == 0 || (least < end && time.Since(p.sent) < poolEvery) {
		return nil
	}
	p.sent = time.Now()
	return send(runningEvent(pool(p.latest)))
}

func pool(chains []*pb.RunningSummary) *pb.RunningSummary {
	pooled, counts, means := new(pb.RunningSummary), make([]float64, len(chains)), make([]float64, len(chains))
	for c, chain := range chains {
		pooled.Draws, counts[c] = pooled.GetDraws()+chain.GetDraws(), float64(chain.GetDraws())
	}
	total, m := float64(pooled.GetDraws()), float64(len(chains))
	for b, first := range chains[0].GetBlocks() {
		block := &pb.RunningBlock{Variable: first.GetVariable()}
		for e := range first.GetMean() {
			within := 0.0
			for c, chain := range chains {
				own := chain.GetBlocks()[b]
				means[c], within = own.GetMean()[e], within+(counts[c]-1)*own.GetSd()[e]*own.GetSd()[e]
			}
			mean, between := stat.PopMeanVariance(means, counts)
			block.Mean = append(block.Mean, mean)
			block.Sd = append(block.Sd, math.Sqrt((within+total*between)/(total-1)))
			block.Rhat = append(block.Rhat, math.Sqrt((within/total+stat.Variance(means, nil))/(within/(total-m))))
		}
		pooled.Blocks = append(pooled.Blocks, block)
	}
	return pooled
}
