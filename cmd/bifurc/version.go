package main

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/simd"
	"github.com/bifurc/bifurc/reports"
)

// release is set by scripts/release, whose archives have no version control to ask.
var release = ""

func init() {
	register(command{
		name: "version", summary: "Print the version of the program", example: "bifurc version",
		tables: []string{"version"}, outputs: []string{},
		setup: func(*pflag.FlagSet) runFunc {
			return func(context.Context, *job) (*result, error) {
				platform := runtime.GOOS + "/" + runtime.GOARCH
				t := reports.NewTable("version", reports.Text("version"), reports.Int("format"), reports.Text("go"), reports.Text("platform"), reports.Text("simd"))
				t.Add(version(), rundir.Format, runtime.Version(), platform, simd.Current())
				summary := fmt.Sprintf("bifurc %s (%s, %s, vector instructions: %s)", version(), runtime.Version(), platform, simd.Current())
				return newResult(summary, t), nil
			}
		},
	})
}

// version returns the release, or the version that the go command took from the module or the commit.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
