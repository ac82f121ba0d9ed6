package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/study"
)

// Each script passes the words so far to "bifurc complete", and offers files if that prints nothing.
var completionScripts = map[string]string{
	"bash": `_bifurc() {
	local line=${COMP_LINE:0:COMP_POINT} words word
	read -ra words <<<"$line"
	[[ $line == *[[:space:]] ]] && words+=("")
	COMPREPLY=()
	while IFS= read -r word; do
		# To bash, a word begins anew after an equals sign.
		[[ ${words[${#words[@]} - 1]} == *=* && $COMP_WORDBREAKS == *=* ]] && word=${word#*=}
		COMPREPLY+=("$word")
	done < <(bifurc complete -- "${words[@]:1}" 2>/dev/null)
	[[ ${COMPREPLY[0]-} == *= ]] && compopt -o nospace 2>/dev/null
	return 0
}
complete -o default -F _bifurc bifurc
`,
	"zsh": `#compdef bifurc
_bifurc() {
	local -a found
	found=(${(f)"$(bifurc complete -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
	if (( ! $#found )); then
		_files
	elif [[ $found[1] == *= ]]; then
		compadd -Q -S '' -- $found
	else
		compadd -- $found
	fi
}
compdef _bifurc bifurc
`,
	"fish": `function __bifurc_complete
	set -l words (commandline -opc)
	set -l last (commandline -ct)
	set -l found (bifurc complete -- $words[2..] "$last" 2>/dev/null)
	if set -q found[1]
		printf '%s\n' $found
	else
		__fish_complete_path "$last"
	end
end
complete -c bifurc -f -a '(__bifurc_complete)'
`,
}

func init() {
	register(command{
		name: "completion", args: "SHELL", bare: true,
		summary: "Print the script that completes commands, flags and parameters in bash, zsh or fish",
		example: "source <(bifurc completion bash)\nbifurc completion fish | source",
		setup: func(*pflag.FlagSet) runFunc {
			return func(_ context.Context, j *job) (*result, error) {
				script, ok := completionScripts[j.args[0]]
				if !ok {
					return nil, badInput(param.Unknown("shell", j.args[0], completionShells()))
				}
				return &result{document: textfile.Writer(script)}, nil
			}
		},
	})
	register(command{
		name: "complete", args: "WORD...", bare: true, hidden: true,
		summary: "List what the last word of a command line may become", example: "bifurc complete -- diagram --se",
		setup: func(*pflag.FlagSet) runFunc {
			return func(_ context.Context, j *job) (*result, error) {
				before, last := j.args[:len(j.args)-1], j.args[len(j.args)-1]
				for _, word := range completions(before, last) {
					if strings.HasPrefix(word, last) {
						fmt.Fprintln(j.stdout, word)
					}
				}
				return nil, nil
			}
		},
	})
}

func completionShells() []string { return slices.Sorted(maps.Keys(completionScripts)) }

// completions lists the words that may follow those before. Last is what has been typed of the next.
func completions(before []string, last string) []string {
	if len(before) == 0 {
		return commandWords("")
	}
	c, rest, err := findCommand(before)
	switch {
	case err != nil && len(before) == 1:
		return commandWords(before[0] + " ")
	case err != nil:
		return nil
	case c.name == "help":
		return commandWords(strings.Join(affixed("", rest, " "), ""))
	case c.name == "completion":
		return completionShells()
	}
	fs := allFlags(c)
	if c.wraps {
		ordered := ownFirst(fs, append(slices.Clone(rest), "", "--"))
		inner := slices.DeleteFunc(ordered[slices.Index(ordered, "--")+1:], func(w string) bool { return w == "--" || w == "" })
		swept, _, err := findCommand(append(slices.Clone(inner), ""))
		if err != nil && !strings.HasPrefix(last, "-") {
			return completions(inner, last)
		} else if err == nil {
			c = swept
			fs.AddFlagSet(allFlags(c))
		}
	}

	previous := before[len(before)-1]
	if name, _, joined := strings.Cut(last, "="); joined && strings.HasPrefix(name, "--") {
		return affixed(name+"=", flagValues(c, fs.Lookup(name[2:]), rest), "")
	}
	if f := fs.Lookup(strings.TrimPrefix(previous, "--")); f != nil && strings.HasPrefix(previous, "--") && f.NoOptDefVal == "" {
		return flagValues(c, f, rest)
	}
	var words []string
	switch {
	case strings.HasPrefix(last, "-"):
		fs.VisitAll(func(f *pflag.Flag) { words = append(words, "--"+f.Name) })
	case strings.Contains(c.args, "MODEL") && strings.HasSuffix(c.name, previous):
		words = study.Builtins()
	}
	return words
}

func allFlags(c command) *pflag.FlagSet {
	own, _, common := c.flags(new(options))
	own.AddFlagSet(common)
	return own
}

func affixed(prefix string, words []string, suffix string) []string {
	return lists.Map(words, func(word string) string { return prefix + word + suffix })
}

// flagValues lists the values of a flag. Words are the command line so far, which may name a model or a run.
func flagValues(c command, f *pflag.Flag, words []string) []string {
	if f == nil {
		return nil
	}
	if text, ok := f.Value.(*textFlag); ok {
		return text.choices
	}
	switch f.Name {
	case "table", "join", "gather":
		names := slices.Clone(c.tables)
		if c.name == "report" && len(words) > 0 {
			record, _ := rundir.Load(words[0]) // with no run there are no names
			for _, t := range record.Tables {
				names = append(names, t.Name)
			}
		}
		return names
	case "set", "vary", "param", "second":
		for _, word := range append(slices.Clone(words), c.defaultModel) {
			if m, err := study.Open(word); err == nil && f.Name == "param" {
				return param.Names(m)
			} else if err == nil {
				return affixed("", param.Names(m), "=")
			}
		}
	}
	return nil
}
