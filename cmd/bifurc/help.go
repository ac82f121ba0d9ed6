package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"
)

func init() {
	register(command{
		name: "help", args: "[COMMAND...]", bare: true,
		summary: "Show what a command does, its flags and an example",
		example: "bifurc help models",
		setup:   func(*pflag.FlagSet) runFunc { return runHelp },
	})
}

func runHelp(_ context.Context, j *job) (*result, error) {
	if len(j.args) == 0 {
		printOverview(j.stdout, "")
		return nil, nil
	}
	c, _, err := findCommand(j.args)
	switch {
	case err == nil:
		printHelp(j.stdout, c)
	case len(j.args) == 1 && commandWords(j.args[0]+" ") != nil:
		printOverview(j.stdout, j.args[0]+" ")
	default:
		return nil, err
	}
	return nil, nil
}

// printOverview lists the commands whose names begin with prefix.
func printOverview(w io.Writer, prefix string) {
	fmt.Fprint(w, "bifurc finds the branches, bifurcations and stability of patterns in models with symmetry.\n\n",
		"Usage: bifurc COMMAND [MODEL] [flags]\n\nCommands:\n")
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, c := range commands {
		if strings.HasPrefix(c.name, prefix) && !c.hidden {
			fmt.Fprintf(columns, "  %s\t%s\n", c.name, c.summary)
		}
	}
	_ = columns.Flush()
	fmt.Fprintf(w, "\nMODEL is a .toml file, an XPPAUT .ode file, or one of\n  %s\n\n", strings.Join(modelNames(), ", "))
	fmt.Fprint(w, "Start with \"bifurc diagram --out fig1\". \"bifurc help COMMAND\" gives flags and examples.\n")
}

func (c command) usage() string {
	return strings.Join(strings.Fields("bifurc "+c.name+" "+c.args+" [flags]"), " ")
}

func printHelp(w io.Writer, c command) {
	const lineWidth = 100
	fmt.Fprintf(w, "%s.\n\nUsage: %s\n", c.summary, c.usage())
	if c.help != "" {
		fmt.Fprintf(w, "\n%s\n", strings.TrimSpace(c.help))
	}
	if c.defaultModel != "" {
		fmt.Fprintf(w, "\nMODEL defaults to %s.\n", c.defaultModel)
	}
	if c.tables != nil {
		fmt.Fprintf(w, "\nTables: %s\n", strings.Join(c.tables, ", "))
	}
	fmt.Fprint(w, "\nExamples:\n")
	for line := range strings.Lines(strings.TrimSpace(c.example)) {
		fmt.Fprintf(w, "  %s\n", strings.TrimSpace(line))
	}
	own, _, common := c.flags(new(options))
	if own.HasAvailableFlags() {
		fmt.Fprintf(w, "\nFlags:\n%s", own.FlagUsagesWrapped(lineWidth))
	}
	if common.HasAvailableFlags() {
		fmt.Fprintf(w, "\nCommon flags:\n%s", common.FlagUsagesWrapped(lineWidth))
	}
}
