//go:build slow && unix

package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// A shell runs commands in one directory with one environment.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

func (s shell) run(name string, args ...string) string {
	s.t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), s.env...)
	return strings.TrimSpace(mustRun(s.t, cmd))
}

// runsMainJob computes the default diagram, and checks the fold of the near-hexagons.
func runsMainJob(t *testing.T, program, version string) {
	sh := shell{t: t, dir: t.TempDir()}
	if got := sh.run(program, "version"); !strings.HasPrefix(got, "bifurc "+version+" ") {
		t.Errorf("the version is %s, want %s", got, version)
	}
	sh.run(program, "diagram", "--out", "fig1")
	folds := strings.Fields(sh.run(program, "report", "fig1", "--table", "special", "--where", "kind=fold", "--sort", "sigma", "--columns", "sigma", "--format", "csv"))
	if sigma, _ := strconv.ParseFloat(folds[1], 64); math.Abs(sigma-0.98635588) > 1e-7 {
		t.Errorf("the folds are at %v", folds)
	}
	if _, err := os.Stat(filepath.Join(sh.dir, "fig1", "diagram.pdf")); err != nil {
		t.Error(err)
	}
}

// userProgram follows x' = p - x² round its fold at p = 0.
const userProgram = `package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"` + modulePath + `/continuation"
)

type saddleNode struct{}

func (saddleNode) Dim() int                         { return 1 }
func (saddleNode) Eval(dst, x []float64, p float64) { dst[0] = p - x[0]*x[0] }

func main() {
	start, settings := continuation.State{X: []float64{1}, P: 1}, continuation.DiagramSettings{}
	settings.Min, settings.Max = -1, 2
	result, err := continuation.Diagram(context.Background(), saddleNode{}, start, settings)
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range result.Branches[0].Points {
		if point.Special != nil {
			fmt.Printf("%s at %.8f\n", point.Special.Kind, math.Abs(point.P))
		}
	}
}
`

// TestInstall uses the commit at HEAD, as a user of a release would.
func TestInstall(t *testing.T) {
	const version = "v0.99.0"
	root, dir := repositoryRoot(t), t.TempDir()
	if _, err := os.Stat(filepath.Join(root, ".git")); err != nil {
		t.Skip("not a git checkout")
	}
	sh := shell{t: t, dir: dir}
	origin := filepath.Join(dir, "origin")
	sh.run("git", "init", "--quiet", origin)
	sh.run("git", "-C", origin, "fetch", "--quiet", "--update-shallow", root, "HEAD")
	sh.run("git", "-C", origin, "checkout", "--quiet", "-B", "main", "FETCH_HEAD")
	sh.run("git", "-C", origin, "tag", version)

	// The module's address leads to that repository, and git may use no other kind of URL.
	// The made-up version goes into a module cache of its own, which is filled from the real one.
	user := shell{t, dir, []string{
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://" + origin + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + modulePath,
		"GIT_ALLOW_PROTOCOL=file", "GOPRIVATE=" + modulePath, "GONOPROXY=" + modulePath, "GOSUMDB=off", "GOFLAGS=-trimpath -modcacherw", "CGO_ENABLED=0",
		"GOPROXY=file://" + sh.run("go", "env", "GOMODCACHE") + "/cache/download," + sh.run("go", "env", "GOPROXY"),
		"GOMODCACHE=" + filepath.Join(dir, "modules"), "GOBIN=" + filepath.Join(dir, "bin"),
	}}

	t.Run("from a git URL", func(t *testing.T) {
		user.t = t
		user.run("go", "install", modulePath+"/cmd/bifurc@"+version)
		runsMainJob(t, filepath.Join(dir, "bin", "bifurc"), version)
	})

	t.Run("as a library", func(t *testing.T) {
		user.t, user.dir = t, t.TempDir()
		if err := os.WriteFile(filepath.Join(user.dir, "main.go"), []byte(userProgram), 0o666); err != nil {
			t.Fatal(err)
		}
		user.run("go", "mod", "init", "example.com/user")
		user.run("go", "get", modulePath+"/continuation@"+version)
		if got := user.run("go", "run", "."); got != "fold at 0.00000000" {
			t.Errorf("the user's program printed %q", got)
		}
	})

	t.Run("from the archive", func(t *testing.T) {
		sh := shell{t, t.TempDir(), []string{"TARGETS=" + runtime.GOOS + "/" + runtime.GOARCH}}
		sh.run(filepath.Join(origin, "scripts", "release"), version, ".")
		sh.run("sha256sum", "--check", "SHA256SUMS")
		folder := "bifurc-" + version + "-" + runtime.GOOS + "-" + runtime.GOARCH
		sh.run("tar", "-xzf", folder+".tar.gz")
		runsMainJob(t, filepath.Join(sh.dir, folder, "bifurc"), version)
	})
}
