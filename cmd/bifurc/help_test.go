package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/study"
)

// shellWords splits a command line as far as its first pipe or redirection.
func shellWords(line string) []string {
	var words []string
	var word strings.Builder
	var quote rune
	for _, r := range line + " " {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
			word.WriteRune(r)
		case r == '\'' || r == '"':
			quote = r
		case !strings.ContainsRune(" \t\n|>)#", r):
			word.WriteRune(r)
		default:
			if word.Len() > 0 {
				words = append(words, word.String())
				word.Reset()
			}
			if strings.ContainsRune("|>)#", r) {
				return words
			}
		}
	}
	return words
}

func TestEveryCommandHasAValidExample(t *testing.T) {
	for _, c := range commands {
		if !strings.Contains(c.example, "bifurc "+c.name) {
			t.Errorf("%s has no example", c.name)
		}
		for line := range strings.Lines(c.example) {
			_, arguments, ok := strings.Cut(line, "bifurc ")
			if !ok {
				continue
			}
			shown, rest, err := findCommand(shellWords(arguments))
			var j *job
			if err == nil {
				j, err = shown.parse(rest)
			}
			if err == nil && !study.IsModelFile(j.source) {
				_, err = shown.prepare(rest)
			}
			if err != nil {
				t.Errorf("%s: %v", strings.TrimSpace(line), err)
			}
		}
	}
}

func TestCompletions(t *testing.T) {
	for line, want := range map[string]string{
		"": "diagram", "groups ": "axial", "help groups ": "axial", "diagram ": "field", "diagram --r": "--resume",
		"diagram --set ": "threshold=", "diagram --param ": "sigma", "diagram --format=": "--format=latex", "diagram --table ": "special",
		"sweep ": "amplitude", "sweep amplitude ": "shift-twist", "sweep amplitude --": "--lattice", "sweep amplitude field --vary ": "threshold=",
	} {
		words := strings.Split(line, " ")
		if got := completions(words[:len(words)-1], words[len(words)-1]); !slices.Contains(got, want) || slices.Contains(got, "sweep-task") {
			t.Errorf("after %q come %v, want %s among them", line, got, want)
		}
	}
}
