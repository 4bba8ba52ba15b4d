package deploy

import (
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/odbayes/odbayes/internal/testenv"
)

// ports gives the loopback address that stands for each port of a container.
type ports map[int32]string

// startContainer runs an image's program. Its flags to listen move to free ports on loopback, and those of a family go through resolve.
func startContainer(t *testing.T, image string, args, variables []string, resolve func(host string, port int32) string) ports {
	t.Helper()
	program, _, _ := strings.Cut(path.Base(image), ":")
	command, listens := exec.CommandContext(t.Context(), testenv.Program(t, program)), map[string]int32{}
	for _, arg := range args {
		flag, value, _ := strings.Cut(arg, "=")
		host, digits, addressed := strings.Cut(value, ":")
		port, _ := strconv.Atoi(digits)
		if addressed && host == "" {
			listens[flag], value = int32(port), "127.0.0.1:0"
		} else if addressed {
			value = resolve(host, int32(port))
		}
		command.Args = append(command.Args, flag+"="+value)
	}
	command.Env = variables
	p := testenv.Start(t, command)
	return ports{listens["--listen"]: p.Address, listens["--http-listen"]: p.HTTP, listens["--health-listen"]: p.Health, listens["--metrics-listen"]: p.Metrics}
}

// runExamples runs every family's example in a new folder, with further flags.
func runExamples(t *testing.T, program string, flags ...string) {
	t.Helper()
	dir := t.TempDir()
	for _, family := range families {
		commands := testenv.Shell(t, dir, `"$ODBAYES" example `+family+" --out "+family, "ODBAYES="+program)
		testenv.Shell(t, dir, strings.ReplaceAll(commands, "\n", " --seed 1 "+strings.Join(flags, " ")+"\n"))
		report, err := os.ReadFile(filepath.Join(dir, family, "run", "report.html"))
		if !strings.Contains(string(report), "The chains have converged.") {
			t.Errorf("the example of %s has no converged run: %v", family, err)
		}
	}
}
