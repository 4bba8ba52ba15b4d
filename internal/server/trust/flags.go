package trust

import (
	"log/slog"

	"github.com/spf13/pflag"
	"google.golang.org/grpc"
)

// Client is how a caller proves itself, and checks its server.
type Client struct {
	TLS
	always    bool
	tokenFile string
}

// AddFlags puts a prefix on each flag's name.
func (c *Client) AddFlags(f *pflag.FlagSet, prefix string) {
	f.BoolVar(&c.always, prefix+"tls", false, "call with TLS, trusting the system's authorities")
	f.StringVar(&c.CA, prefix+"tls-ca", "", "call with TLS, trusting the authority in `FILE`")
	f.StringVar(&c.Cert, prefix+"tls-cert", "", "present the certificate in `FILE` when calling")
	f.StringVar(&c.Key, prefix+"tls-key", "", "the `FILE` of its key")
	f.StringVar(&c.tokenFile, prefix+"token-file", "", "present the bearer token in `FILE` when calling")
}

// DialOptions checks the files.
func (c *Client) DialOptions(log *slog.Logger) ([]grpc.DialOption, error) {
	transport, err := c.Client(c.always)
	if err != nil || c.tokenFile == "" {
		return []grpc.DialOption{grpc.WithTransportCredentials(transport)}, err
	}
	tokens, err := ReadTokens(c.tokenFile, log)
	return []grpc.DialOption{grpc.WithTransportCredentials(transport), grpc.WithPerRPCCredentials(tokens)}, err
}
