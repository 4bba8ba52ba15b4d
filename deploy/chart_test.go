package deploy

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/labels"
)

func container(t *testing.T, m manifest, piece string) core.Container {
	t.Helper()
	return find[*apps.Deployment](t, m, piece).Spec.Template.Spec.Containers[0]
}

// selected lists the pieces whose pods have the labels.
func (m manifest) selected(selector labels.Set) string {
	var names []string
	for _, object := range m {
		if d, ok := object.(*apps.Deployment); ok && selector.AsSelector().Matches(labels.Set(d.Spec.Template.Labels)) {
			names = append(names, d.Spec.Template.Spec.Containers[0].Name)
		}
	}
	return strings.Join(names, " ")
}

// checkPiece wants five objects, all about this piece's pods and no others.
func checkPiece(t *testing.T, m manifest, piece string) {
	t.Helper()
	deployment, service := find[*apps.Deployment](t, m, piece), find[*core.Service](t, m, piece)
	for _, selector := range []labels.Set{
		deployment.Spec.Selector.MatchLabels, service.Spec.Selector,
		find[*policy.PodDisruptionBudget](t, m, piece).Spec.Selector.MatchLabels, find[*networking.NetworkPolicy](t, m, piece).Spec.PodSelector.MatchLabels,
	} {
		expect(t, "the pods selected", m.selected(selector), piece)
	}
	expect(t, "what is scaled", find[*autoscaling.HorizontalPodAutoscaler](t, m, piece).Spec.ScaleTargetRef.Name, deployment.Name)
	expect(t, "replicas beside an autoscaler", deployment.Spec.Replicas, nil)
	expect(t, "the cluster IP", service.Spec.ClusterIP, core.ClusterIPNone)
	expect(t, "non-root", *deployment.Spec.Template.Spec.SecurityContext.RunAsNonRoot, true)
	expect(t, "read-only", *container(t, m, piece).SecurityContext.ReadOnlyRootFilesystem, true)
}

func TestTheWholeSystemRenders(t *testing.T) {
	expect(t, "the objects by default", len(rendered(t)), 4*len(pieces))
	m := rendered(t, "values/secure.yaml", "values/ingress.yaml", "common.autoscaling.enabled=true")
	expect(t, "the objects", len(m), 5*len(pieces)+1)
	for _, piece := range pieces {
		checkPiece(t, m, piece)
	}
	backend, service := find[*networking.Ingress](t, m, "gateway").Spec.Rules[0].HTTP.Paths[0].Backend.Service, find[*core.Service](t, m, "gateway")
	expect(t, "the ingress's backend", backend.Name+" "+backend.Port.Name, service.Name+" "+service.Spec.Ports[0].Name)
}

func TestEachPieceRendersAlone(t *testing.T) {
	for _, piece := range pieces {
		m := rendered(t, "common.enabled=false,common.autoscaling.enabled=true,privacy.address=far.example:443", piece+".enabled=true")
		expect(t, "the objects of "+piece, len(m), 5)
		checkPiece(t, m, piece)
	}
}

func TestAPiecesSettingsTouchNoOther(t *testing.T) {
	m := rendered(t, "common.image.repository=images.example/od,common.replicas=2,privacy.enabled=false",
		"gravity.image.tag=v2,gravity.replicas=0,gravity.resources.limits.memory=1000Mi,gravity.args={--max-chains=8}")
	for piece, want := range map[string]string{
		"gravity": "images.example/od/odbayes-gravity:v2 0 1000Mi GOMEMLIMIT=900MiB 1 true",
		"transit": "images.example/od/odbayes-transit:dev 2 4Gi GOMEMLIMIT=3686MiB 1 false",
	} {
		c := container(t, m, piece)
		expect(t, piece, fmt.Sprintf("%s %d %s %s=%s %s %v", c.Image, *find[*apps.Deployment](t, m, piece).Spec.Replicas,
			c.Resources.Limits.Memory(), c.Env[0].Name, c.Env[0].Value, c.Resources.Requests.Cpu(), slices.Contains(c.Args, "--max-chains=8")), want)
	}
	expect(t, "a route to a service that is off", strings.Contains(fmt.Sprint(container(t, m, "gateway").Args), "--privacy"), false)
}

func TestTheNationalPlanRequestsWhatTheManualSays(t *testing.T) {
	m := rendered(t, "values/national.yaml")
	var cores, bytes int64
	for _, piece := range pieces {
		pods, requests := int64(*find[*apps.Deployment](t, m, piece).Spec.Replicas), container(t, m, piece).Resources.Requests
		cores, bytes = cores+pods*requests.Cpu().Value(), bytes+pods*requests.Memory().Value()
	}
	expect(t, "the cores", cores, 48)
	expect(t, "the GiB", bytes>>30, 76)
}

func TestPoliciesAdmitOnlyWhatIsNeeded(t *testing.T) {
	m := rendered(t, "common.enabled=false,gateway.enabled=true,transit.enabled=true", `gravity.address=a.example:7\,b.example:8`, "gateway.otlp.endpoint=http://collector:4317")
	callers := find[*networking.NetworkPolicy](t, m, "transit").Spec.Ingress
	if len(callers) != 1 || len(callers[0].From) != 1 || m.selected(callers[0].From[0].PodSelector.MatchLabels) != "gateway" {
		t.Errorf("transit admits %v", callers)
	}
	var exits []string
	for _, rule := range find[*networking.NetworkPolicy](t, m, "gateway").Spec.Egress {
		for _, peer := range rule.To {
			exits = append(exits, m.selected(peer.PodSelector.MatchLabels))
		}
		exits = append(exits, rule.Ports[0].Port.String())
	}
	expect(t, "what the gateway may call", strings.Join(exits, " "), "53 4317 7 8 transit 7070")
	alone := rendered(t, "common.enabled=false,transit.enabled=true")
	expect(t, "rules with no caller listed", len(find[*networking.NetworkPolicy](t, alone, "transit").Spec.Ingress), 0)
}

func TestMistakesInValuesAreNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"gravity.replica=2":                         "/gravity/replica",
		"gravty.replicas=2":                         "gravty",
		"gravty.address=far.example:7070":           "gravty is not a piece",
		"common.resources.limits.memory=4G":         "/common/resources/limits/memory",
		"transit.address=far.example":               "/transit/address",
		"common.enabled=false,gateway.enabled=true": "no service to route to",
		"transit.tls.secret=s":                      "the gateway and transit disagree on TLS",
		"transit.tokenSecret=s":                     "set gateway.backend.tokenSecret",
		"gateway.tls.requireClientCertificate=true": "needs gateway.tls.secret",
		"gateway.ingress.enabled=true":              "needs gateway.ingress.host",
	} {
		if _, err := render(setting); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gives %v", setting, err)
		}
	}
}

func TestValuesWithNoListOfFamiliesRenderTheSameObjects(t *testing.T) {
	expect(t, "objects", len(rendered(t, "families=null")), len(rendered(t)))
}
