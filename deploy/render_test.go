package deploy

import (
	"fmt"
	"path"
	"regexp"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/chart/common"
	"helm.sh/helm/v4/pkg/chart/common/util"
	"helm.sh/helm/v4/pkg/chart/v2/loader"
	"helm.sh/helm/v4/pkg/engine"
	"helm.sh/helm/v4/pkg/strvals"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/client-go/kubernetes/scheme"

	"github.com/odbayes/odbayes/internal/testenv"
)

const namespace = "planning"

var (
	families = []string{"contingency", "transit", "gravity", "daytoday", "privacy"}
	pieces   = append([]string{"gateway"}, families...)
)

// A manifest is the objects of a release.
type manifest []metav1.Object

// render takes files of values, and settings as for helm's --set. An unknown or repeated field is an error.
func render(settings ...string) (m manifest, err error) {
	chart, err := loader.Load("chart")
	if err != nil {
		return nil, err
	}
	values := common.Values{}
	for _, setting := range settings {
		if strings.HasSuffix(setting, ".yaml") {
			var more common.Values
			more, err = common.ReadValuesFile(setting)
			values = loader.MergeMaps(values, more)
		} else {
			err = strvals.ParseInto(setting, values)
		}
		if err != nil {
			return nil, err
		}
	}
	if values, err = util.ToRenderValues(chart, values, common.ReleaseOptions{Name: "city", Namespace: namespace, IsInstall: true}, nil); err != nil {
		return nil, err
	}
	files, err := engine.Render(chart, values)
	if err != nil {
		return nil, err
	}
	strict := serializer.NewCodecFactory(scheme.Scheme, serializer.EnableStrict).UniversalDeserializer()
	for name, text := range files {
		for _, document := range regexp.MustCompile(`(?m)^---$`).Split(text, -1) {
			if path.Ext(name) != ".yaml" || strings.TrimSpace(document) == "" {
				continue
			}
			object, _, err := strict.Decode([]byte(document), nil, nil)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			m = append(m, object.(metav1.Object))
		}
	}
	return m, nil
}

func rendered(t *testing.T, settings ...string) manifest {
	t.Helper()
	m, err := render(settings...)
	testenv.Check(t, err)
	return m
}

// find returns a piece's object of one type.
func find[T metav1.Object](t *testing.T, m manifest, piece string) (found T) {
	t.Helper()
	for _, object := range m {
		if typed, ok := object.(T); ok && object.GetName() == "city-odbayes-"+piece && object.GetNamespace() == namespace {
			return typed
		}
	}
	t.Fatalf("%s has no %T", piece, found)
	return found
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
