package cli

import (
	"context"
	"errors"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/server/serve"
	"github.com/odbayes/odbayes/internal/server/trust"
	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// job is what every command that reads files and makes a call shares.
type job struct {
	command *cobra.Command
	// flagOf names the flag of each request field that is spelled differently.
	flagOf map[string]string
	inputs
	sampling

	server, out     string
	overwrite, json bool
	identity        trust.Client
	retry           client.Retry
	warnings        []runfolder.Warning
}

// addCallFlags puts the shared flags after the command's own.
func (j *job) addCallFlags(command *cobra.Command) {
	j.command, command.Args = command, j.looseWords
	f := command.Flags()
	f.SortFlags = false
	f.BoolVar(&j.json, "json", false, "print the result as JSON")
	j.addReaderFlags(f)
	f.StringVar(&j.server, "server", "", "use the gateway or service at `HOST:PORT`, and not this process")
	j.identity.AddFlags(f, "")
}

// given reports whether the user gave a flag.
func (j *job) given(flag string) bool { return j.command.Flags().Changed(flag) }

func (j *job) warn(w *pb.Warning) {
	kind := strings.ToLower(strings.TrimPrefix(w.GetKind().String(), "WARNING_KIND_"))
	message := j.translate(w.GetMessage(), wire.Mentions(w))
	j.warnings = append(j.warnings, runfolder.Warning{Kind: kind, Message: message})
	j.command.PrintErrln("warning:", message)
}

func (j *job) warnAll(warnings []*pb.Warning) {
	for _, w := range warnings {
		j.warn(w)
	}
}

// connect runs body against the chosen server, or one started in this process.
func (j *job) connect(body func(context.Context, grpc.ClientConnInterface) error) (err error) {
	if err := j.check(); err != nil {
		return err
	}
	var conn *grpc.ClientConn
	var stop func() error
	if j.server == "" {
		j.retry.Silence = serve.EmbeddedSilence
		conn, stop, err = serve.Embed(j.log(), gateway.AllInOne(families.Services...))
	} else if conn, err = j.dial(); err == nil {
		stop = conn.Close
	}
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(j.command.Context())
	err = j.explain(body(ctx, conn))
	cancel()
	return errors.Join(err, stop())
}

func (j *job) dial() (*grpc.ClientConn, error) {
	options, err := j.identity.DialOptions(j.log())
	if err != nil {
		return nil, err
	}
	return client.Dial(j.server, options...)
}

func (j *job) log() *slog.Logger { return slog.New(slog.NewTextHandler(j.command.ErrOrStderr(), nil)) }
