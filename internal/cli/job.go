package cli

import (
	"context"
	"errors"
	"log/slog"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/internal/server/trust"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Job is what every command that reads files and makes a call shares.
type Job struct {
	program *Program
	Command *cobra.Command
	// FlagOf names the flag of each request field that is spelled differently.
	FlagOf map[string]string
	inputs
	sampling

	// Out and json are the flags of those names.
	Out  string
	JSON bool

	server    string
	overwrite bool
	identity  trust.Client
	retry     client.Retry
	warnings  []runfolder.Warning
}

// NewJob returns one for a command, which must then add its flags.
func (p *Program) NewJob() *Job { return &Job{program: p} }

// AddCallFlags puts the shared flags after the command's own.
func (j *Job) AddCallFlags(command *cobra.Command) {
	j.Command, command.Args = command, j.looseWords
	f := command.Flags()
	f.SortFlags = false
	f.BoolVar(&j.JSON, "json", false, "print the result as JSON")
	j.addReaderFlags(f)
	f.StringVar(&j.server, "server", "", "use the gateway or service at `HOST:PORT`, and not this process")
	j.identity.AddFlags(f, "")
}

// Overwrite is the flag of that name.
func (j *Job) Overwrite() bool { return j.overwrite }

// Given reports whether the user gave a flag.
func (j *Job) Given(flag string) bool { return j.Command.Flags().Changed(flag) }

func (j *Job) warn(w *pb.Warning) {
	kind := wire.Word(w.GetKind())
	message := j.translate(w.GetMessage(), wire.Mentions(w))
	j.warnings = append(j.warnings, runfolder.Warning{Kind: kind, Message: message, Misfit: w.GetMisfit()})
	j.Command.PrintErrln("warning:", message)
}

// WarnAll prints and records the warnings of a unary call.
func (j *Job) WarnAll(warnings []*pb.Warning) {
	for _, w := range warnings {
		j.warn(w)
	}
}

// Connect runs body against the chosen server, or one started in this process.
func (j *Job) Connect(body func(context.Context, grpc.ClientConnInterface) error) (err error) {
	if err := j.check(); err != nil {
		return err
	}
	if j.Checking() {
		if err := j.printAccounts(); err != nil {
			return err
		}
	}
	var conn *grpc.ClientConn
	var stop func() error
	if j.server == "" {
		j.retry.Silence = serve.EmbeddedSilence
		conn, stop, err = serve.Embed(j.log(), j.program.local)
	} else if conn, err = j.dial(); err == nil {
		stop = conn.Close
	}
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(j.Command.Context())
	if j.Checking() {
		err = j.finishCheck(body(ctx, checkingConn{conn, j}))
	} else {
		err = j.explain(body(ctx, conn))
	}
	cancel()
	return errors.Join(err, stop())
}

func (j *Job) dial() (*grpc.ClientConn, error) {
	options, err := j.identity.DialOptions(j.log())
	if err != nil {
		return nil, err
	}
	return client.Dial(j.server, options...)
}

func (j *Job) log() *slog.Logger { return slog.New(slog.NewTextHandler(j.Command.ErrOrStderr(), nil)) }
