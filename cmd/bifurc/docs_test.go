//go:build (slow || peers) && unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func repositoryRoot(t *testing.T) string {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// docsPrelude stands in for the commands that fetch, install or check the project itself.
// TestInstall and CI do those for real; go test only compiles what it names.
const docsPrelude = `set -euo pipefail
go() {
	case "$1 ${2-}" in
	"run ./cmd/bifurc") shift 2; bifurc "$@" ;;
	"test "*) (cd "$ROOT" && command go "$@" -list='^$' >/dev/null) ;;
	"doc "*) (cd "$ROOT" && command go "$@") ;;
	esac
}
git() { [[ $1 != clone ]] || ln -s . bifurc; }
sudo() { :; }
apt() { :; }
apt-get() { :; }
set -x
`

var (
	shellBlock    = regexp.MustCompile("(?ms)^```(?:sh|bash)\n(.*?)^```")
	projectScript = regexp.MustCompile(`(?m)^(bash )?(\./)?(\.ci/run|scripts/release)\b.*$`)
)

// runPage runs the chosen sh blocks of a page in order, in a directory that holds only the examples.
func runPage(t *testing.T, page string, chosen func(block string) bool) {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	var script strings.Builder
	for _, m := range shellBlock.FindAllStringSubmatch(string(text), -1) {
		if chosen(m[1]) {
			script.WriteString(projectScript.ReplaceAllString(m[1], `test -x "$$ROOT/$3"`))
		}
	}
	if script.Len() == 0 {
		t.Skip("no commands")
	}
	root, dir := repositoryRoot(t), t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(root, "examples"))); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("bash", "-c", docsPrelude+script.String())
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "ROOT="+root)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil {
		t.Errorf("%v\n%s", err, &stderr)
	}
}

// needsSlurm picks the blocks that TestSweepOnSlurm runs.
func needsSlurm(block string) bool { return strings.Contains(block, "--slurm") }
