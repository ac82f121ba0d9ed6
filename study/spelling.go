package study

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/reports"
)

// Files of equations take names in any case, and tables have them in lower case. Figures and documents show a name as
// the file first gives it a value or an equation.
var definitions = []*regexp.Regexp{
	regexp.MustCompile(`(?m)^[ \t]*[dD](\pL[\pL\d_]*)(?:\[.*?\])? */ *[dD][tT]`),
	regexp.MustCompile(`(?m)^[ \t]*(\pL[\pL\d_]*)(?:\[.*?\])? *(?:'|\( *[tT] *(?:\+ *1 *)?\)) *=`),
	regexp.MustCompile(`(\pL[\pL\d_]*)(?:\[.*?\])? *=`),
}

// remarks are the parts of such a file that define no name: comments, options, and all after the word done.
var remarks = regexp.MustCompile(`(?m)#.*|^[ \t]*[@"%].*|^[ \t]*(?i:done)\s*$(?s:.*)`)

// spellingsIn returns those names of a file of equations that it writes with a capital.
func spellingsIn(text string) (names []string) {
	text = remarks.ReplaceAllString(text, "")
	known := map[string]bool{}
	for _, definition := range definitions {
		for _, m := range definition.FindAllStringSubmatch(text, -1) {
			lower := strings.ToLower(m[1])
			if !known[lower] && lower != m[1] {
				names = append(names, m[1])
			}
			known[lower] = true
		}
	}
	slices.Sort(names)
	return names
}

// spellingsWith adds the names of the files that a model includes.
func spellingsWith(text string, m model) []string {
	if including, ok := m.(interface{ Files() []string }); ok {
		for _, path := range including.Files() {
			more, _ := textfile.Read(path) // it has just been read
			text = remarks.ReplaceAllString(text, "") + "\n" + more
		}
	}
	return spellingsIn(text)
}

// label returns a parameter's or a variable's name for an axis.
func (j *job) label(name string) string { return reports.Float(name).Spelled(j.spellings).Label() }

// spell gives a result's columns their spellings, and records them.
func (r *Result) spell(names []string) {
	if len(names) == 0 {
		return
	}
	for _, t := range r.Tables {
		t.Spell(names)
	}
	r.record("spellings", strings.Join(names, " "))
}

// spellings returns those that the run recorded. For a run from before they were, it looks for the unchanged model
// file beside the run and in the working directory.
func (run *savedRun) spellings() []string {
	if recorded := run.Method["spellings"]; recorded != "" || run.Inputs["model"] == "" {
		return strings.Fields(string(recorded))
	}
	for _, dir := range []string{filepath.Join(run.dir, ".."), "."} {
		text, err := textfile.Read(filepath.Join(dir, filepath.Base(run.Model)))
		if err == nil && textfile.Digest(text) == run.Inputs["model"] {
			return spellingsIn(text)
		}
	}
	return nil
}
