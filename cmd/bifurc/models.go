package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "models", args: "[MODEL]",
		summary: "List the built-in models, or print one as a TOML file to start from",
		example: "bifurc models\nbifurc models field > my-field.toml",
		tables:  []string{"models", "parameters"}, outputs: []string{},
		setup: func(fs *pflag.FlagSet) runFunc {
			sets := fs.StringArray("set", nil, "print the model with a parameter set, as `NAME=VALUE`; repeatable")
			return func(_ context.Context, j *job) (*result, error) {
				if len(j.args) > 0 {
					return describeModel(j.args[0], *sets)
				}
				if len(*sets) > 0 {
					return nil, usagef("--set needs a model")
				}
				t := reports.NewTable("models", reports.Text("name"), reports.Text("description"))
				for _, name := range study.Builtins() {
					m, _ := study.Open(name) // it is built in
					t.Add(name, m.Description())
				}
				return newResult("", t), nil
			}
		},
	})
}

func describeModel(source string, sets []string) (*result, error) {
	m, err := loadModel(source, sets...)
	if err != nil {
		return nil, err
	}
	var file strings.Builder
	if m.Description() != "" {
		fmt.Fprintf(&file, "# %s\n", m.Description())
	}
	fmt.Fprintf(&file, "# Parameters that are left out keep their defaults. \"pi/3\" and \"60deg\", in quotes, are numbers.\nmodel = %q\n", m.Name())
	t := reports.NewTable("parameters", reports.Text("name"), reports.Text("value"), reports.Text("description"))
	for _, f := range m.Parameters() {
		t.Add(f.Name, f.Text, f.Doc)
		if f.Doc != "" {
			fmt.Fprintf(&file, "\n# %s\n", f.Doc)
		}
		fmt.Fprintf(&file, "%s = %s\n", f.Name, f.TOML)
	}
	return newResult(file.String(), t), nil
}
