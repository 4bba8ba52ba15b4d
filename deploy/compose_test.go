package deploy

import (
	"testing"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"

	"github.com/odbayes/odbayes/internal/testenv"
)

func TestTheComposeFileSamplesEveryFamily(t *testing.T) {
	project, err := loader.LoadWithContext(t.Context(), types.ConfigDetails{ConfigFiles: types.ToConfigFiles([]string{"compose.yaml"}), Environment: types.Mapping{}})
	testenv.Check(t, err)
	running := map[string]ports{}
	// Each service comes after those that it depends on.
	testenv.Check(t, project.ForEachService(nil, func(name string, service *types.ServiceConfig) error {
		expect(t, "the image", service.Image, "odbayes-"+name+":dev")
		running[name] = startContainer(t, service.Image, service.Command, service.Environment.ToMapping().Values(), func(host string, port int32) string { return running[host][port] })
		return nil
	}))
	published := project.Services["gateway"].Ports[0]
	expect(t, "where the gateway is published", published.HostIP, "127.0.0.1")
	runExamples(t, testenv.Program(t, "odbayes"), "--server", running["gateway"][int32(published.Target)])
}
