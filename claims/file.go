package claims

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

// A Command is a run of the program that a user's claim is about.
type Command struct {
	Name  string // "diagram", "groups axial"
	Model string // a built-in name or a path; "" if the file names none
	Set   []string
	Flags []string
	// Finer holds the flags that the user adds for the second check. If it is nil
	// the program chooses; if it is empty there is no second check.
	Finer []string
}

// A Computation is a [Command] that is ready to run.
type Computation struct {
	// Line is the command line, quoted for a shell.
	Line string
	// Run computes the tables.
	Run func(context.Context) ([]*reports.Table, error)
	// Finer does the same at a finer resolution, or is nil if there is none.
	// Refinement says what it changes.
	Finer      func(context.Context) ([]*reports.Table, error)
	Refinement string
	// Save, if set, returns a run directory of the computation, and its model. Proofs need it.
	Save func(context.Context) (dir string, model *study.Model, err error)
}

// ErrNoSuchName is wrapped by the error of a claim that names a table, column, branch
// or value which its command does not make.
var ErrNoSuchName = errors.New("the claim cannot be checked")

// Parse reads a user's file of claims, whose format docs/guides/verify.md gives. It
// computes nothing: prepare is called once for each distinct command, to check
// it. Errors begin with the file and the line.
func Parse(file, text string, prepare func(Command) (Computation, error)) ([]Claim, error) {
	sections, err := readSections(file, text)
	if err != nil {
		return nil, err
	}
	head := sections[0]
	if len(sections) == 1 {
		return nil, fmt.Errorf("%s: there is no claim in it; each begins with [[claim]]", file)
	}
	if err := head.check([]string{"title", "model", "set.", "flags."}, nil); err != nil {
		return nil, err
	}
	paper := Paper{Key: filepath.Base(file), Citation: cmp.Or(head.text("title"), file)}
	runs, ids := map[string]*run{}, map[string]bool{}
	var all []Claim
	for i, s := range sections[1:] {
		q, err := readQuestion(s)
		if err != nil {
			return nil, err
		}
		command := commandOf(q.command, head, s)
		key := fmt.Sprintf("%#v", command)
		if runs[key] == nil {
			c, err := prepare(command)
			if err != nil {
				return nil, s.errorf("", "%w", err)
			}
			runs[key] = newRun(c)
		}
		c := q.claim(s, runs[key])
		if c.id = cmp.Or(s.text("id"), fmt.Sprint("claim-", i+1)); ids[c.id] {
			return nil, s.errorf("id", "the id %q is used twice", c.id)
		}
		ids[c.id] = true
		all = append(all, c.export(paper))
	}
	for _, key := range head.keys() {
		name, isFlags := strings.CutPrefix(key, "flags.")
		used := func(s section) bool { q, _ := readQuestion(s); return q.command == name }
		if isFlags && !slices.ContainsFunc(sections[1:], used) {
			return nil, head.errorf(key, "no claim runs the command %q", name)
		}
	}
	return all, nil
}

var modelFile = regexp.MustCompile(`(?i)\.(toml|ode)$`)

// commandOf combines a claim with the head of its file. The head's parameters
// and flags belong to the head's model.
func commandOf(name string, head, s section) Command {
	c := Command{Name: name, Model: cmp.Or(s.text("model"), head.text("model"))}
	sources := []section{s}
	if c.Model == head.text("model") {
		sources, c.Flags = []section{head, s}, head.words("flags."+name)
	}
	if modelFile.MatchString(c.Model) && !filepath.IsAbs(c.Model) {
		c.Model = filepath.Join(filepath.Dir(s.file), c.Model)
	}
	for _, source := range sources {
		for _, key := range source.keys() {
			if parameter, ok := strings.CutPrefix(key, "set."); ok {
				c.Set = append(c.Set, parameter+"="+source.text(key))
			}
		}
	}
	c.Flags = slices.Concat(c.Flags, s.words("flags"))
	if name == "diagram" && needsSearch(c, s) {
		c.Flags = append(c.Flags, "--search", "auto")
	}
	if s.has("finer") {
		c.Finer = append([]string{}, s.words("finer")...)
	}
	return c
}

// A run is a computation whose tables the claims about it share.
type run struct {
	Computation
	tables func(*env) ([]*reports.Table, error)
}

func newRun(c Computation) *run {
	return &run{c, shared(func(e *env) ([]*reports.Table, error) {
		if c.Finer == nil {
			return c.Run(e.ctx)
		}
		return pick(e, c.Run, c.Finer)(e.ctx)
	})}
}

func (q question) claim(s section, r *run) claim {
	c := claim{
		place: fmt.Sprintf("%s:%d", s.file, s.line), statement: cmp.Or(s.text("statement"), q.statement),
		method: r.Line, command: r.Line, printed: q.printed, prove: r.proof(q.prove),
		tolerance: math.SmallestNonzeroFloat64, // The user's own is the slack of what is printed.
	}
	if r.Finer != nil {
		c.method += "; again with " + r.Refinement
	}
	c.compute = func(e *env, _ point) (value, error) {
		tables, err := r.tables(e)
		if err != nil {
			return value{}, err
		}
		v, err := q.answer(tables)
		if err != nil {
			err = s.errorf("", "%w: %w", ErrNoSuchName, err)
		}
		return v, err
	}
	return c
}
