package merge

import (
	"math"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/odbayes/odbayes/internal/run/stream"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// poolEvery is how often a running summary is sent.
const poolEvery = time.Second

// runningPool joins the chains' latest running summaries.
type runningPool struct {
	mu     sync.Mutex
	latest []*pb.RunningSummary
	sent   time.Time
}

// add sends the pool if every chain has reported, and either it is due or they have all reached the end.
func (p *runningPool) add(chain uint32, r *pb.RunningSummary, end uint32, send stream.Send) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.latest[chain] = r
	least := end
	for _, r := range p.latest {
		least = min(least, r.GetDraws())
	}
	if least == 0 || (least < end && time.Since(p.sent) < poolEvery) {
		return nil
	}
	p.sent = time.Now()
	return send(stream.RunningEvent(pool(p.latest)))
}

func pool(chains []*pb.RunningSummary) *pb.RunningSummary {
	pooled := new(pb.RunningSummary)
	counts := make([]float64, len(chains))
	means := make([]float64, len(chains))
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
