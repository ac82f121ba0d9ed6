package main

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/study"
)

// options are the flags of every command.
type options struct {
	sets                 []string
	format               *string
	table, out           string
	digits, threads      int
	quiet, force, resume bool
}

func newFlagSet() *pflag.FlagSet {
	fs := pflag.NewFlagSet("bifurc", pflag.ContinueOnError)
	fs.SetOutput(io.Discard)
	fs.SortFlags = false
	return fs
}

// flags returns the command's own flags with the function that reads them, and the common flags
// bound to o. A command's own flag hides a common one of the same name.
func (c command) flags(o *options) (own *pflag.FlagSet, run runFunc, common *pflag.FlagSet) {
	own, common = newFlagSet(), newFlagSet()
	run = c.setup(own)
	fs := newFlagSet()
	fs.StringArrayVar(&o.sets, "set", nil, "set a model parameter, as `NAME=VALUE`; repeatable; pi/3 and 60deg are numbers")
	o.format = choiceFlag(fs, "format", "text", []string{"text", "csv", "json", "markdown", "latex"}, "how tables are printed")
	fs.StringVar(&o.table, "table", "", "print only the table `NAME`")
	fs.IntVar(&o.digits, "digits", 0, "print `N` significant digits (default 8, and all in CSV and JSON)")
	fs.StringVar(&o.out, "out", "", "also write tables, figures and run.json to `DIR`")
	fs.BoolVar(&o.resume, "resume", false, "go on with the run in --out")
	fs.BoolVar(&o.force, "force", false, "let --out replace another run, or files that are not its own")
	fs.IntVar(&o.threads, "threads", 0, "use `N` threads (default: one for each core)")
	fs.BoolVarP(&o.quiet, "quiet", "q", false, "show no progress")
	fs.VisitAll(func(f *pflag.Flag) {
		applies := (f.Name != "set" || c.takesModel) && (f.Name != "resume" || c.resumable)
		if applies && !c.bare && own.Lookup(f.Name) == nil {
			common.AddFlag(f)
		}
	})
	return own, run, common
}

// parseFlags words pflag's errors as the rest of the program does.
func parseFlags(fs *pflag.FlagSet, args []string) error {
	err := fs.Parse(args)
	if err == nil || errors.Is(err, pflag.ErrHelp) {
		return err
	}
	if e, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		fs.VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				names = append(names, "--"+f.Name)
			}
		})
		name := "--" + e.GetSpecifiedName()
		if short := e.GetSpecifiedShortnames(); short != "" {
			name = "-" + short
		}
		return badInput(param.Unknown("flag", name, names))
	}
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return usagef("--%s: %w", e.GetFlag().Name, e.Unwrap())
	}
	return badInput(err)
}

// ownFirst reorders a command line that holds another: the flags of fs come first,
// and then, after --, all the rest in its order.
func ownFirst(fs *pflag.FlagSet, args []string) []string {
	var own, rest []string
	for i := 0; i < len(args); i++ {
		name, _, joined := strings.Cut(args[i], "=")
		f := fs.Lookup(strings.TrimPrefix(name, "--"))
		switch {
		case args[i] == "--":
			return slices.Concat(own, []string{"--"}, rest, args[i+1:])
		case isHelpFlag(args[i]) || args[i] == "-q":
			own = append(own, args[i])
		case f == nil || !strings.HasPrefix(name, "--"):
			rest = append(rest, args[i])
		case joined || f.NoOptDefVal != "":
			own = append(own, args[i])
		case i+1 == len(args):
			return append(own, args[i]) // pflag says that its value is missing
		default:
			own = append(own, args[i], args[i+1])
			i++
		}
	}
	return slices.Concat(own, []string{"--"}, rest)
}

const incidentalKey = "incidental"

// incidental marks flags that do not change the results: they are not settings of the run.
func incidental(fs *pflag.FlagSet, names ...string) {
	for _, name := range names {
		fs.Lookup(name).Annotations = map[string][]string{incidentalKey: nil}
	}
}

// A textFlag is a flag's value, given by the functions that read and write it.
type textFlag struct {
	kind    string
	choices []string
	set     func(string) error
	text    func() string
}

func (f *textFlag) Set(s string) error { return f.set(s) }
func (f *textFlag) String() string     { return f.text() }
func (f *textFlag) Type() string       { return f.kind }

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// numberFlag declares a flag that takes a finite number, such as 0.5, pi/3 or 60deg.
// Use fs.Changed(name) to tell whether it was given.
func numberFlag(fs *pflag.FlagSet, name string, value float64, usage string) *float64 {
	fs.Var(&textFlag{
		kind: "NUMBER",
		set:  func(s string) (err error) { value, err = param.Number(s); return err },
		text: func() string { return formatNumber(value) },
	}, name, usage)
	return &value
}

// numbersFlag declares a flag that takes numbers between commas, and may be repeated.
func numbersFlag(fs *pflag.FlagSet, name string, values []float64, usage string) *[]float64 {
	given := false
	fs.Var(&textFlag{
		kind: "V1,V2",
		set: func(s string) error {
			more, err := param.Numbers(s)
			if !given {
				values, given = nil, true
			}
			values = append(values, more...)
			return err
		},
		text: func() string { return strings.Join(lists.Map(values, formatNumber), ",") },
	}, name, usage)
	return &values
}

// rangeFlag declares a flag that takes A:B.
func rangeFlag(fs *pflag.FlagSet, name, usage string) *study.Range {
	var r study.Range
	fs.Var(&textFlag{
		kind: "A:B",
		set:  func(s string) (err error) { r.Min, r.Max, err = param.Range(s); return err },
		text: func() string {
			if r == (study.Range{}) {
				return ""
			}
			return formatNumber(r.Min) + ":" + formatNumber(r.Max)
		},
	}, name, usage)
	return &r
}

// optionalNumberFlag declares a number that is no setting of the run unless it is given.
func optionalNumberFlag(fs *pflag.FlagSet, name, usage string) *float64 {
	var value float64
	text := ""
	fs.Var(&textFlag{
		kind: "NUMBER",
		set:  func(s string) (err error) { value, err = param.Number(s); text = formatNumber(value); return err },
		text: func() string { return text },
	}, name, usage)
	return &value
}

// wordFlag is the value of a flag that takes one of a few words.
func wordFlag(word *string, choices ...string) *textFlag {
	return &textFlag{kind: strings.Join(choices, "|"), choices: choices, text: func() string { return *word }, set: func(text string) error {
		if !slices.Contains(choices, text) {
			return param.Unknown("value", text, choices)
		}
		*word = text
		return nil
	}}
}

// choiceFlag declares such a flag, with the words in its usage.
func choiceFlag(fs *pflag.FlagSet, name, value string, choices []string, usage string) *string {
	flag := wordFlag(&value, choices...)
	flag.kind = strings.ToUpper(name)
	fs.Var(flag, name, usage+": "+strings.Join(choices, ", "))
	return &value
}
