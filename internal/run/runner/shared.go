// Package runner answers a service's Sample call, by running a model's chains in this process.
package runner

import (
	"context"
	"crypto/sha256"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/run/inference"
	"github.com/odbayes/odbayes/internal/run/merge"
	"github.com/odbayes/odbayes/internal/run/stream"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Sample answers a service's Sample call. prepare and assess may read the sampler from the request's settings,
// and nothing else of them.
//
// The gateway sends each chain as a call of its own. So calls in progress that differ only in their
// other settings share one prepared model, which is dropped when the last of them ends.
func Sample[R stream.Request, M inference.Model](
	ctx context.Context,
	request R,
	prepare func(context.Context, R) (M, fault.Warnings, error),
	assess func(R, M) Assessment,
	out stream.Send,
) error {
	bare := stream.WithSampling(request, &pb.Sampling{Sampler: request.GetSampling().GetSampler()})
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(bare)
	if err != nil {
		return err
	}
	key := modelKey{proto.MessageName(request), sha256.Sum256(encoded)}
	shared := models.join(ctx, key, func(ctx context.Context) (prepared, error) {
		model, warnings, err := prepare(ctx, bare)
		if err != nil {
			return prepared{}, err
		}
		return prepared{model, warnings, assess(bare, model).encode(warnings)}, nil
	})
	defer models.leave(key, shared)
	source := func(ctx context.Context, settings *pb.Sampling, send stream.Send) error {
		if err := shared.await(ctx, settings, send); err != nil {
			return err
		}
		return runChain(ctx, shared.prepared, settings, send)
	}
	return merge.Serve(ctx, request.GetSampling(), source, out)
}

// prepared is a model, and what its family has to say of it.
type prepared struct {
	model      inference.Model
	warnings   fault.Warnings
	assessment *pb.Assessment
}

type modelKey struct {
	message protoreflect.FullName
	digest  [sha256.Size]byte
}

type sharedModel struct {
	users  int
	cancel context.CancelFunc
	stage  inference.Stage
	// The rest may be read once ready is closed.
	ready    chan struct{}
	prepared prepared
	err      error
}

// await reports the stages of a slow set-up, and returns its error.
func (m *sharedModel) await(ctx context.Context, settings *pb.Sampling, send stream.Send) error {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-m.ready:
			return m.err
		case <-ticker.C:
			progress := &pb.Progress{
				Chain: settings.GetOnlyChain(), Total: settings.GetWarmup() + settings.GetDraws(), Setup: m.stage.String(),
			}
			if err := send(stream.ProgressEvent(progress)); err != nil {
				return err
			}
		}
	}
}

type modelSet struct {
	mu    sync.Mutex
	byKey map[modelKey]*sharedModel
}

var models = modelSet{byKey: map[modelKey]*sharedModel{}}

// join starts preparing a model unless another call has. That outlives the call, but not the last user.
func (s *modelSet) join(
	ctx context.Context, key modelKey, prepare func(context.Context) (prepared, error),
) *sharedModel {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.byKey[key]
	if m == nil {
		m = &sharedModel{ready: make(chan struct{})}
		ctx, m.cancel = context.WithCancel(context.WithoutCancel(ctx))
		s.byKey[key] = m
		go func() {
			defer close(m.ready)
			m.err = fault.Guard(func() (err error) {
				m.prepared, err = prepare(m.stage.Watch(ctx))
				return err
			})()
		}()
	}
	m.users++
	return m
}

func (s *modelSet) leave(key modelKey, m *sharedModel) {
	s.mu.Lock()
	m.users--
	last := m.users == 0
	if last {
		delete(s.byKey, key)
	}
	s.mu.Unlock()
	if last {
		m.cancel()
		<-m.ready
	}
}
