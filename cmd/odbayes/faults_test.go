//go:build unix

package main

import (
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
	"github.com/odbayes/odbayes/internal/testenv/stattest"
	"github.com/odbayes/odbayes/libs/numerics/random"
)

// cluster is two replicas of a service, and then their gateway.
type cluster struct {
	programs [3]string
	args     [3][]string
	running  [3]testenv.Process
}

func startCluster(t *testing.T, family string) *cluster {
	c := &cluster{programs: [3]string{"odbayes-" + family, "odbayes-" + family, "odbayes-gateway"}}
	for k := range c.running {
		if c.args[k] = []string{"--grace", "20ms"}; k == 2 {
			c.args[k] = append(c.args[k], "--"+family, c.running[0].Address+","+c.running[1].Address)
		}
		c.running[k] = testenv.Launch(t, c.programs[k], c.args[k]...)
		c.args[k] = append(c.args[k], "--listen", c.running[k].Address)
	}
	return c
}

// disturb pauses a process for a moment, or kills or drains it and starts it again on its port.
func (c *cluster) disturb(t *testing.T, stream *random.Stream) {
	k, signal := stream.Below(3), []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGSTOP}[stream.Below(3)]
	victim := c.running[k].Command
	if err := victim.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	if signal == syscall.SIGSTOP {
		time.Sleep(time.Duration(stream.Below(200)) * time.Millisecond)
		if err := victim.Process.Signal(syscall.SIGCONT); err != nil {
			t.Fatal(err)
		}
		return
	}
	if err := victim.Wait(); err != nil && signal == syscall.SIGTERM {
		t.Errorf("%s did not stop cleanly: %v", c.programs[k], err)
	}
	c.running[k] = testenv.Launch(t, c.programs[k], c.args[k]...)
}

// drawsOf gives a run's draws, in an order that does not depend on how its chains interleaved, and its summary.
func drawsOf(t *testing.T, dir string) []string {
	return append(slices.Sorted(strings.Lines(clitest.Content(t, dir, "draws.csv"))), clitest.Content(t, dir, "summary.csv"))
}

func TestFaultsLoseAndRepeatNoDraw(t *testing.T) {
	days, release := t.TempDir(), t.TempDir()
	odbayes.Succeed(t, []string{"daytoday", "simulate", "--days", "5", "--out", days})
	odbayes.Succeed(t, []string{"privacy", "simulate-release", "--stations", "4", "--days", "2", "--out", release})
	// The thinning makes each run last long enough to be caught at work.
	for _, args := range [][]string{
		slices.Concat(exampleArgs, []string{"--beta", "0.1", "--thin", "20"}),
		{"transit", "--counts", "../../services/transit/command/example/counts.csv", "--order", "2", "--thin", "15"},
		slices.Concat(townArgs, []string{"--thin", "20"}),
		{"daytoday", "--routes", days + "/routes.csv", "--counts", days + "/counts.csv", "--route-costs", days + "/route_costs.csv", "--thin", "2"},
		{"privacy", "denoise", "--release", release + "/release.csv", "--poisson", "--thin", "50"},
	} {
		t.Run(args[0], func(t *testing.T) {
			c, stream, out := startCluster(t, args[0]), random.New(1, uint64(len(args))), t.TempDir()
			args = append(args, "--seed", "1", "--save-draws", "--overwrite", "--out", out, "--server", c.running[2].Address)
			if !testenv.Long() {
				args = append(args, "--chains", "2", "--draws", "600")
			}
			odbayes.Succeed(t, args)
			want, faults := drawsOf(t, out), 0
			for faults < stattest.Scale(3) {
				done := make(chan clitest.Outcome, 1)
				go func() { done <- odbayes.Execute(t, args) }()
				for range 4 {
					if time.Sleep(time.Duration(stream.Below(200)) * time.Millisecond); len(done) == 0 {
						c.disturb(t, stream)
						faults++
					}
				}
				if o := <-done; o.Err != nil {
					t.Fatal(o.Err)
				} else if !slices.Equal(drawsOf(t, out), want) {
					t.Fatalf("after %d faults, a run differs from the undisturbed one", faults)
				}
			}
			t.Logf("%d faults", faults)
		})
	}
}
