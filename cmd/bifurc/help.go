package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/study"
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
	fmt.Fprintf(w, "\nMODEL is a .toml file, an XPPAUT .ode file, a .pde file, or one of\n  %s\n\n", strings.Join(study.Builtins(), ", "))
	fmt.Fprint(w, "Start with \"bifurc diagram --out fig1\". \"bifurc help COMMAND\" gives flags and examples.\n")
}

func (c command) usage() string {
	return strings.Join(strings.Fields("bifurc "+c.name+" "+c.args+" [flags]"), " ")
}

func printHelp(w io.Writer, c command) {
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
		fmt.Fprintf(w, "\nFlags:\n%s", flagUsages(own))
	}
	if common.HasAvailableFlags() {
		fmt.Fprintf(w, "\nCommon flags:\n%s", flagUsages(common))
	}
}

// flagUsages lists flags, each with its description wrapped in a second column.
func flagUsages(fs *pflag.FlagSet) string {
	const indent, lineWidth = 26, 100
	var out strings.Builder
	fs.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		value, usage := pflag.UnquoteUsage(f)
		if f.NoOptDefVal != "" {
			value = ""
		}
		if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
			usage += " (default " + f.DefValue + ")"
		}
		line := strings.TrimRight("  --"+f.Name+" "+value, " ")
		for i, word := range strings.Fields(usage) {
			if length := utf8.RuneCountInString(line); i == 0 && length >= indent || length+len(word) >= lineWidth {
				fmt.Fprintln(&out, line)
				line = ""
			}
			line = fmt.Sprintf("%-*s %s", indent, line, word)
		}
		fmt.Fprintln(&out, line)
	})
	return out.String()
}
