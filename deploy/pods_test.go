package deploy

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/libs/client"
)

// A cluster does on loopback what Kubernetes would do with a manifest.
type cluster struct {
	t *testing.T
	// secrets holds each one's folder.
	secrets map[string]string
	// services has the ports behind each name.
	services map[string]ports
}

func newCluster(t *testing.T) *cluster {
	return &cluster{t, map[string]string{}, map[string]ports{}}
}

func (c *cluster) addSecret(name, key, value string) {
	c.secrets[name] = c.t.TempDir()
	testenv.Check(c.t, os.WriteFile(filepath.Join(c.secrets[name], key), []byte(value), 0o600))
}

func (c *cluster) resolve(host string, port int32) string {
	address := c.services[host][port]
	if address == "" {
		c.t.Fatalf("no Service answers at %s:%d", host, port)
	}
	return address
}

func (c *cluster) variables(env []core.EnvVar) (variables []string) {
	var earlier []string
	for _, v := range env {
		value := strings.NewReplacer(earlier...).Replace(v.Value)
		if from := v.ValueFrom; from != nil && from.SecretKeyRef != nil {
			content, err := os.ReadFile(filepath.Join(c.secrets[from.SecretKeyRef.Name], from.SecretKeyRef.Key))
			testenv.Check(c.t, err)
			value = string(content)
		} else if from != nil {
			value = map[string]string{"metadata.name": "pod"}[from.FieldRef.FieldPath]
		}
		earlier, variables = append(earlier, "$("+v.Name+")", value), append(variables, v.Name+"="+value)
	}
	return variables
}

// deploy starts a piece, calls its probes, and returns the name of its Service.
func (c *cluster) deploy(m manifest, piece string) string {
	pod := find[*apps.Deployment](c.t, m, piece).Spec.Template.Spec
	spec := pod.Containers[0]
	for _, mount := range spec.VolumeMounts {
		volume := pod.Volumes[slices.IndexFunc(pod.Volumes, func(v core.Volume) bool { return v.Name == mount.Name })]
		for k, arg := range spec.Args {
			spec.Args[k] = strings.Replace(arg, "="+mount.MountPath+"/", "="+c.secrets[volume.Secret.SecretName]+"/", 1)
		}
	}
	open := startContainer(c.t, spec.Image, spec.Args, c.variables(spec.Env), c.resolve)
	for _, probe := range []*core.GRPCAction{spec.ReadinessProbe.GRPC, spec.LivenessProbe.GRPC} {
		c.probe(open[probe.Port], probe.Service)
	}
	service, exposed := find[*core.Service](c.t, m, piece), ports{}
	for _, port := range service.Spec.Ports {
		target := slices.IndexFunc(spec.Ports, func(p core.ContainerPort) bool { return p.Name == port.TargetPort.StrVal })
		exposed[port.Port] = open[spec.Ports[target].ContainerPort]
	}
	name := service.Name + "." + service.Namespace + ".svc"
	c.services[name] = exposed
	return name
}

func (c *cluster) probe(address string, service *string) {
	conn, err := client.Dial(address)
	testenv.Check(c.t, err)
	defer conn.Close()
	request := new(grpc_health_v1.HealthCheckRequest)
	if service != nil {
		request.Service = *service
	}
	answer, err := grpc_health_v1.NewHealthClient(conn).Check(c.t.Context(), request)
	testenv.Check(c.t, err)
	expect(c.t, "a probe", answer.GetStatus(), grpc_health_v1.HealthCheckResponse_SERVING)
}

func get(t *testing.T, address, path string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address+path, nil)
	testenv.Check(t, err)
	response, err := http.DefaultClient.Do(request)
	testenv.Check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	testenv.Check(t, err)
	return string(body)
}

// collector passes on the key that comes with the first export.
func collector(t *testing.T) (address string, keys <-chan string) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	testenv.Check(t, err)
	first := make(chan string, 1)
	server := grpc.NewServer(grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
		select {
		case first <- fmt.Sprint(metadata.ValueFromIncomingContext(stream.Context(), "key")):
		default:
		}
		return nil
	}))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return listener.Addr().String(), first
}

func TestTheSecuredSystemSamplesEveryFamily(t *testing.T) {
	c := newCluster(t)
	c.secrets["odbayes-services-tls"], c.secrets["odbayes-gateway-tls"] = testenv.Issue(t, t.TempDir()), testenv.Issue(t, t.TempDir())
	c.addSecret("odbayes-tokens", "tokens", "outer\n")
	c.addSecret("inner", "tokens", "inner\n")
	c.addSecret("otlp", "headers", "key=ours")
	endpoint, keys := collector(t)
	m := rendered(t, "values/secure.yaml", "common.tokenSecret=inner,gateway.backend.tokenSecret=inner", "common.otlp.headersSecret=otlp,common.otlp.endpoint=http://"+endpoint)
	for _, family := range families {
		c.deploy(m, family)
	}
	gateway, odbayes := c.deploy(m, "gateway"), testenv.Program(t, "odbayes")
	secured := "--server " + c.resolve(gateway, 7070) + " --tls-ca " + c.secrets["odbayes-gateway-tls"] + "/ca.crt"
	runExamples(t, odbayes, secured, "--token-file", c.secrets["odbayes-tokens"]+"/tokens")

	refusal := testenv.Shell(t, t.TempDir(), `eval "$("$ODBAYES" example transit)" `+secured+" 2>&1 || true", "ODBAYES="+odbayes)
	expect(t, "a call with no token is refused: "+refusal, strings.Contains(refusal, "token"), true)
	expect(t, "Go's memory limit", strings.Contains(get(t, c.resolve(gateway, 9090), "/metrics"), fmt.Sprint("go_gc_gomemlimit_bytes ", float64(7372<<20))), true)
	select {
	case key := <-keys:
		expect(t, "the collector's key", key, "[ours]")
	case <-time.After(time.Minute):
		t.Error("no telemetry came")
	}
}

func TestAGatewayAloneCallsServicesDeployedApart(t *testing.T) {
	c, settings := newCluster(t), []string{"common.enabled=false,gateway.enabled=true"}
	for _, family := range families {
		name := c.deploy(rendered(t, "common.enabled=false", family+".enabled=true"), family)
		settings = append(settings, family+".address="+name+":7070")
	}
	gateway := c.deploy(rendered(t, settings...), "gateway")
	runExamples(t, testenv.Program(t, "odbayes"), "--server", c.resolve(gateway, 7070))
	expect(t, "HTTP", strings.Contains(get(t, c.resolve(gateway, 8080), "/openapi.json"), "GravityService"), true)
}
