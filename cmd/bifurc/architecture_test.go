package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/study"
)

const modulePath = "github.com/bifurc/bifurc"

// levels lists the folders of docs/reference/architecture.md from the top down. A package imports only from its own folder and
// from lower levels.
var levels = [][]string{
	{"cmd", "bench", "examples"},
	{"claims"},
	{"study"},
	{"internal/views"},
	{"proofs"},
	{"models"},
	{"spatial"},
	{"internal/engine"},
	{"planforms"},
	{"continuation"},
	{"groups", "eigen", "reports"},
	{"internal/expr", "internal/files"},
	{"internal/numeric"},
}

// levelOf returns -1 for a package that has no place.
func levelOf(pkg string) (level int, folder string) {
	for level, folders := range levels {
		for _, folder := range folders {
			if strings.HasPrefix(pkg+"/", folder+"/") {
				return level, folder
			}
		}
	}
	return -1, ""
}

// importsOf returns the module's own packages that a file imports.
func importsOf(t *testing.T, file string) (packages []string) {
	parsed, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range parsed.Imports {
		if pkg, own := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), modulePath+"/"); own {
			packages = append(packages, pkg)
		}
	}
	return packages
}

func TestImportsPointDown(t *testing.T) {
	root, files := "../..", 0
	err := fs.WalkDir(os.DirFS(root), ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") {
			return err
		}
		files++
		level, folder := levelOf(path.Dir(file))
		if level < 0 {
			t.Errorf("%s has no place in the architecture", file)
		}
		for _, pkg := range importsOf(t, filepath.Join(root, file)) {
			below, other := levelOf(pkg)
			switch {
			case other != folder && below <= level:
				t.Errorf("%s imports %s, which is not below it", file, pkg)
			case folder == "cmd" && slices.Contains([]string{"models", "spatial", "planforms", "eigen"}, other):
				t.Errorf("%s imports %s: the command has no mathematics", file, pkg)
			}
		}
		return nil
	})
	if err != nil || files == 0 {
		t.Fatalf("%d files, error %v", files, err)
	}
}

func TestNoFileIsNamedForAModel(t *testing.T) {
	for _, name := range append(study.Builtins(), "ode") {
		name = strings.ReplaceAll(name, "-", "")
		for _, pattern := range []string{name + "*.go", "*_" + name + "*.go"} {
			if files, _ := filepath.Glob(pattern); files != nil {
				t.Errorf("%v belongs in the package study", files)
			}
		}
	}
}
