package main

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/study"
)

// A runFunc computes a command's result. If it fails or is interrupted it returns what it has
// together with the error, and that much is printed and written.
type runFunc func(ctx context.Context, j *job) (*result, error)

// A command describes itself to the frame, which parses its flags, loads its model,
// and prints and writes its result.
type command struct {
	name    string // one word, or two as in "groups axial"
	args    string // as in the usage line: "MODEL", "[NAME]", "[ID...]"; their number is checked against it
	summary string // one line, with no full stop
	help    string // paragraphs for "bifurc help NAME"
	example string // command lines, one a line

	takesModel   bool   // the first argument is a model, and --set applies to it
	defaultModel string // if that argument may be left out
	resumable    bool   // offers --resume
	bare         bool   // has none of the common flags, and prints to job.stdout itself
	hidden       bool   // left out of the help and of completion
	wraps        bool   // its arguments are another command line, with flags of its own
	opensDir     bool   // calls job.openDir itself, to add to the settings

	// tables names every table that the command can make. With outputs, patterns for its other
	// files ("diagram.*", "patterns/*.npy"), it lets a bad --table or a file in the way be refused
	// before the computation. Left nil, every file of a type that bifurc writes is in the way.
	tables, outputs []string

	// inherit, if set, completes the model and the flags from an earlier run, before they are recorded.
	inherit func(j *job) error

	// setup declares the command's own flags, and returns the function that runs it.
	// Their values go into run.json, unless they are marked with incidental;
	// for a flag whose usage calls its value `FILE`, so does a digest of that file.
	setup func(fs *pflag.FlagSet) runFunc
}

var commands []command

// register adds a command. Each calls it from the init function of its own file.
func register(c command) {
	c.summary = strings.ToUpper(c.summary[:1]) + c.summary[1:]
	commands = append(commands, c)
	slices.SortFunc(commands, func(a, b command) int { return strings.Compare(a.name, b.name) })
}

// commandWords lists the words that can follow prefix, which is "" or a first word and a space.
func commandWords(prefix string) []string {
	var words []string
	for _, c := range commands {
		if rest, ok := strings.CutPrefix(c.name, prefix); ok && !c.hidden {
			word, _, _ := strings.Cut(rest, " ")
			words = append(words, word)
		}
	}
	return slices.Compact(words)
}

// findCommand returns the command that args begin with, and the rest of them.
func findCommand(args []string) (command, []string, error) {
	for n := min(2, len(args)); n > 0; n-- {
		name := strings.Join(args[:n], " ")
		if i := slices.IndexFunc(commands, func(c command) bool { return c.name == name }); i >= 0 {
			return commands[i], args[n:], nil
		}
	}
	second := commandWords(args[0] + " ")
	switch {
	case strings.HasPrefix(args[0], "-"):
		return command{}, nil, usagef("the command comes before %s; see \"bifurc help\"", args[0])
	case second == nil:
		return command{}, nil, badInput(param.Unknown("command", args[0], commandWords("")))
	case len(args) == 1 || strings.HasPrefix(args[1], "-"):
		return command{}, nil, usagef("%s needs one of %s", args[0], strings.Join(second, ", "))
	}
	return command{}, nil, badInput(param.Unknown(args[0]+" command", args[1], second))
}

func isHelpFlag(arg string) bool { return arg == "-h" || arg == "--help" || arg == "-help" }

func dispatch(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	switch {
	case len(args) == 0:
		printOverview(stderr, "")
		return usagef("no command given")
	case isHelpFlag(args[0]):
		args = []string{"help"}
	case args[0] == "--version":
		args = []string{"version"}
	case len(args) == 2 && isHelpFlag(args[1]):
		args = []string{"help", args[0]}
	}
	c, rest, err := findCommand(args)
	if err != nil {
		return err
	}
	j, err := c.prepare(rest)
	if errors.Is(err, pflag.ErrHelp) {
		printHelp(stdout, c)
		return nil
	} else if err != nil {
		return err
	}
	return j.execute(ctx, stdout, stderr)
}

// checkArgs compares the number of arguments with the usage line.
func (c command) checkArgs(args []string) error {
	words := strings.Fields(c.args)
	if len(args) < len(words) && !strings.HasPrefix(words[len(args)], "[") {
		missing := words[len(args)]
		if missing == "MODEL" {
			missing += " (" + strings.Join(study.Builtins(), ", ") + ", or a file)"
		}
		return usagef("%s needs %s; see \"bifurc help %s\"", c.name, missing, c.name)
	}
	for i, arg := range args {
		extra := i >= len(words) && !strings.Contains(c.args, "...")
		if c.takesModel && strings.Contains(arg, "=") && !strings.ContainsAny(arg, `/\`) && (extra || !study.IsModelFile(arg)) {
			return usagef("unexpected argument %q; did you mean --set %s?", arg, arg)
		} else if extra {
			return usagef("unexpected argument %q; usage: %s", arg, c.usage())
		}
	}
	return nil
}
