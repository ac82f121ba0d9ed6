package ode

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	"github.com/bifurc/bifurc/internal/files/textfile"
)

// A ParseError is a fault in a model, with its place. Lines and columns count
// from 1, columns in characters. Both are 0 for a fault of the whole file.
type ParseError struct {
	File         string
	Line, Column int
	Err          error
}

func (e *ParseError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d:%d: %v", e.File, e.Line, e.Column, e.Err)
}

func (e *ParseError) Unwrap() error { return e.Err }

// catch turns the panic of [expr.Position.Fail] into an error.
func catch(file string, err *error) {
	r := recover()
	if r == nil {
		return
	}
	fault, ok := r.(*expr.Error)
	if !ok {
		panic(r)
	}
	if fault.At.File != "" {
		file = fault.At.File
	}
	*err = &ParseError{file, int(fault.At.Line), int(fault.At.Column), fault.Err}
}

// An opener returns the text of a file that another names, and where it found it.
type opener func(name, from string) (path, text string, err error)

// openBeside looks beside the file that names it, and then in the working directory, which is where XPPAUT looks.
func openBeside(name, from string) (path, text string, err error) {
	path = name
	beside := filepath.Join(filepath.Dir(from), name)
	if _, err := os.Stat(beside); err == nil && !filepath.IsAbs(name) {
		path = beside
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", "", errors.New(path + ": this is not a regular file")
	}
	text, err = textfile.Read(path)
	return path, text, err
}

// read returns the text of an included file or a table.
func (p *parser) read(name string, at expr.Position) (path, text string, err error) {
	path, text, err = p.open(name, at.File)
	if err == nil && !slices.Contains(p.model.files, path) {
		p.model.files = append(p.model.files, path)
	}
	const costOfOpening = 1000
	p.spend(costOfOpening+len(text)/4, at)
	return path, text, err
}

// file reads statements up to "done" or the end.
func (p *parser) file(name, text string) {
	lines := strings.Split(text, "\n")
	for next := 0; next < len(lines); {
		at := expr.Position{File: name, Line: int32(next + 1), Column: 1}
		parts := p.continued(lines[next:], at)
		next += len(parts)
		p.Range = p.block.span
		if !p.statement(expr.Join(at, parts...).Trim()) {
			break
		}
	}
	p.closeBlock()
}

func isComment(line string) bool {
	line = strings.TrimSpace(line)
	return line != "" && strings.ContainsRune(`#"%`, rune(line[0]))
}

// continued returns the lines that make up the next statement. XPPAUT cuts a line at its first backslash and joins the
// next one to it, in a comment too, unless that is the first line of the file.
func (p *parser) continued(lines []string, at expr.Position) (parts []string) {
	comment := isComment(lines[0])
	if comment && (p.shortComments || at.Line == 1 && at.File == p.model.file) {
		return lines[:1]
	}
	for _, line := range lines {
		if comment && !isComment(line) && strings.TrimSpace(line) != "" {
			p.swallowed = at
			p.Warn(at, "as in XPPAUT, line %d is part of a comment, since the line before it has a backslash", at.Line)
		}
		before, after, found := strings.Cut(line, `\`)
		if !found || !comment && strings.Contains(before, "#") {
			return append(parts, line)
		}
		after = strings.Trim(after, "\\ \t")
		if !comment && after != "" && after[0] != '#' {
			p.Warn(at, "as in XPPAUT, a backslash continues the line, and %s after it is dropped", expr.Quote(after))
		}
		parts = append(parts, before)
		at.Line++
	}
	return parts
}

// comment looks for the two kinds of comment that mean something. It reports whether more statements may follow.
func (p *parser) comment(t expr.Text) bool {
	word, rest, _ := t.Cut(" ")
	body := t.From(1).Skip(" ")
	switch {
	case word.Lower() == "#include" && rest.S != "":
		p.include(rest)
	case word.S == "#done" && len(p.including) > 0:
		return false
	case strings.HasPrefix(body.Lower(), "symmetry:") && strings.Contains(body.S, "->"):
		p.symmetry(body.From(strings.Index(body.S, ":") + 1))
	}
	return true
}

func (p *parser) include(name expr.Text) {
	path, text, err := p.read(strings.Trim(name.S, `"`), name.At)
	switch {
	case err != nil:
		p.Warn(name.At, "as in XPPAUT, an #include that cannot be read is passed over: %v", err)
		return
	case slices.Contains(p.including, path):
		name.At.Fail("%s includes itself", path)
	}
	p.including = append(p.including, path)
	p.file(path, text)
	p.including = p.including[:len(p.including)-1]
}

// A block is the statements between %[1..n] and the next line with %.
type block struct {
	span *expr.Range
	// from holds the lengths of the model's banks at its start.
	from [bankCount]int
}

func (p *parser) blockMark(t expr.Text) {
	p.closeBlock()
	mark := t.From(1).Skip(" ")
	inside, _, closed := strings.Cut(strings.ReplaceAll(mark.S, " ", ""), "]")
	if !closed || !strings.HasPrefix(inside, "[") || !expr.IsRange(inside[1:]) {
		return
	}
	p.Range = nil
	p.Word(inside+"]", mark.At)
	p.block.span = p.Range
	for i, bank := range p.model.banks {
		p.block.from[i] = len(bank)
	}
}

// closeBlock puts what a block has declared in XPPAUT's order: all its statements for one j, and then for the next.
func (p *parser) closeBlock() {
	span := p.block.span
	if span == nil {
		return
	}
	for i, bank := range p.model.banks {
		slices.SortStableFunc(bank[p.block.from[i]:], func(a, b *symbol) int { return (a.j - b.j) * (span.At(1) - span.At(0)) })
	}
	p.block = block{}
}

// uncommented returns a statement without the comment that ends it.
func uncommented(t expr.Text) expr.Text {
	if i := strings.IndexByte(t.S, '#'); i >= 0 {
		t = t.To(i)
	}
	return t.Trim()
}
