//go:build peers

package ode

import (
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/bifurc/bifurc/internal/expr"
	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

// xppaut takes one Euler step of length 1, and returns the two rows that it prints, in single precision and without t.
func xppaut(t *testing.T, text string) (first, second []float64, ok bool) {
	t.Helper()
	return xppautStep(t, text, "euler")
}

// xppautStep is that by any method.
func xppautStep(t *testing.T, text, method string) (first, second []float64, ok bool) {
	t.Helper()
	rows := runXPPAUT(t, "@ meth="+method+",total=1,dt=1,bound=1e30\n"+settings.ReplaceAllString(text, "")+"\ndone\n")
	if len(rows) < 2 {
		return nil, nil, false
	}
	return rows[0], rows[1], true
}

var settings = regexp.MustCompile(`(?m)^ *(@|only |set |").*$`)

// runXPPAUT returns the rows that it prints for a file, without t.
func runXPPAUT(t *testing.T, text string) [][]float64 {
	t.Helper()
	dir := t.TempDir()
	files := maps.Clone(sampleFiles)
	files["m.ode"] = text
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), "xppaut", "m.ode", "-silent")
	if cmd.Dir = dir; cmd.Err != nil {
		t.Fatal(cmd.Err)
	}
	_ = cmd.Run() // a refusal shows as a missing file
	data, _ := os.ReadFile(filepath.Join(dir, "output.dat"))
	var rows [][]float64
	for line := range strings.Lines(string(data)) {
		var row []float64
		for _, field := range strings.Fields(line)[1:] {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				v = math.NaN()
			}
			row = append(row, v)
		}
		rows = append(rows, row)
	}
	return rows
}

func TestFormsAgreeWithXPPAUT(t *testing.T) {
	for name, form := range forms {
		if form.peerFails != "" {
			t.Logf("%s: %s", name, form.peerFails)
			continue
		}
		// The options must not be the first line, which tells the style, nor override the form's own.
		first, rest, _ := strings.Cut(form.text, "\n")
		rows := runXPPAUT(t, first+"\n@ total=1,dt=0.000244140625,bound=1e30,maxstor=9000\n"+rest+"\ndone\n")
		if len(rows) == 0 {
			t.Errorf("%s: xppaut refuses it", name)
			continue
		}
		// XPPAUT places a jump or an event only to within its step.
		tolerance := 1e-6
		if strings.Contains(form.text, "global") || form.jumps {
			tolerance = 2e-3
		}
		last := rows[len(rows)-1]
		if len(last) < len(form.want) || !floats.EqualApprox(last[len(last)-len(form.want):], form.want, tolerance) {
			t.Errorf("%s: xppaut ends at %v, want %v", name, last, form.want)
		}
	}
}

func nearSingle(a, b, size float64) bool { return math.Abs(a-b) <= 1e-6*(1+math.Abs(b)+size) }

func randomExpression(t *rapid.T, depth int) string {
	operand := func() string {
		inner := func() string { return randomExpression(t, depth-1) }
		if depth == 0 {
			return rapid.SampledFrom([]string{"a", "B", "c", "x", "0", "1", ".25", "1.5e0", "pi"}).Draw(t, "atom")
		}
		switch rapid.IntRange(0, 5).Draw(t, "form") {
		case 0:
			name := rapid.SampledFrom(strings.Fields("sin cos atan tanh exp abs heav sign erf erfc sqrt ln log10 sinh cosh lgamma")).Draw(t, "f")
			return name + "(" + inner() + ")"
		case 1:
			return rapid.SampledFrom([]string{"min", "max"}).Draw(t, "f") + "(" + inner() + "," + inner() + ")"
		case 2:
			return "if(" + inner() + ")then(" + inner() + ")else(" + inner() + ")"
		case 3:
			return "(" + inner() + ")"
		}
		return rapid.SampledFrom([]string{"a", "b", "c", "x"}).Draw(t, "name")
	}
	text := rapid.SampledFrom([]string{"", "", "-"}).Draw(t, "sign") + operand()
	for range rapid.IntRange(0, 1+depth).Draw(t, "length") {
		op := rapid.SampledFrom(strings.Fields("+ - * / ^ ** < > <= >= == != & |")).Draw(t, "op")
		if op == "/" { // XPPAUT divides by 2.23e-15 in place of zero
			text += "/c"
		} else {
			text += op + operand()
		}
	}
	return text
}

func TestExpressionsAgreeWithXPPAUT(t *testing.T) {
	expressions := slices.Sorted(maps.Keys(xppValues))
	expressions = append(expressions, "atan2(a,-b)", "besselj(1,a)", "bessely(2,b)", "asin(x)+acos(x)^2*tan(a)")
	for seed := range 600 {
		if text := rapid.Custom(func(t *rapid.T) string { return randomExpression(t, 2) }).Example(seed); len(text) < 150 {
			expressions = append(expressions, text)
		}
	}
	compared := 0
	for _, e := range expressions {
		if !finiteThroughout(t, e) {
			continue
		}
		theirs, _, ok := xppaut(t, preamble+"0\naux r="+e)
		if !ok {
			t.Logf("xppaut refuses %s", e)
			continue
		}
		_, ours := startOfRun(t, mustParse(t, preamble+e))
		if compared++; !nearSingle(ours[0], theirs[1], 0) {
			t.Errorf("%s = %v, but xppaut has %v", e, ours[0], theirs[1])
		}
	}
	if t.Logf("%d expressions compared", compared); compared < 300 {
		t.Error("too few")
	}
}

// finiteThroughout reports whether no part of an expression is NaN or infinite. What becomes of those is not promised.
func finiteThroughout(t *testing.T, text string) bool {
	m := mustParse(t, preamble+text)
	b := m.newBuilder(nil)
	b.values[m.variables[0]] = b.graph.Const(m.variables[0].value)
	var finite func(n *expr.Node) bool
	finite = func(n *expr.Node) bool {
		v, _ := b.graph.Value(b.build(n, scope{}))
		return math.Abs(v) < 1e30 && (n.Kind == expr.SumNode || !slices.ContainsFunc(n.Args, func(arg *expr.Node) bool { return !finite(arg) }))
	}
	return finite(m.variables[0].formula)
}

// Every model that XPPAUT ships is either refused for a named reason, or has the same right-hand sides.
func TestFilesAgreeWithXPPAUT(t *testing.T) {
	shipped, _ := filepath.Glob("/usr/share/doc/xppaut/examples/ode/*.ode")
	own, _ := filepath.Glob("../../examples/*.ode")
	loaded, compared := 0, 0
	for _, path := range slices.Concat(own, shipped) {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		m, err := Parse(path, text)
		if err != nil && strings.Contains(err.Error(), "not supported") {
			continue
		}
		method := "euler"
		if err == nil && m.IsMap() {
			method = "discrete"
		}
		first, second, ok := xppautStep(t, string(text), method)
		switch {
		case !ok && slices.Contains(own, path):
			t.Errorf("xppaut refuses %s", path)
		case !ok:
			t.Logf("xppaut cannot step %s", path)
		case err != nil:
			t.Error(err)
		case random.Match(text):
			loaded++
		default:
			loaded, compared = loaded+1, compared+1
			compareStep(t, m, first, second)
		}
	}
	// XPPAUT crashes on a few files in some runs and not in others.
	if loaded < 65 {
		t.Errorf("only %d files load and run", loaded)
	}
	t.Logf("of %d files, %d run in both programs, and %d of those have no random numbers and are compared", len(own)+len(shipped), loaded, compared)
}

var random = regexp.MustCompile(`(?im)\b(ran|normal) *\(|^wie`)

// startOfRun returns the state and its derivative at time 0. A run divides by zero as XPPAUT does, and a System does not.
func startOfRun(t *testing.T, m *Model) (x, f []float64) {
	m.options["t0"], m.options["dt"] = 0, 1
	flow, err := m.Flow()
	if err != nil {
		t.Fatal(err)
	}
	field, _ := flow.Stepping()
	x = flow.Start(m.Initial())
	f = make([]float64, len(x))
	field(f, x, 0)
	return x, f
}

func compareStep(t *testing.T, m *Model, first, second []float64) {
	x, f := startOfRun(t, m)
	// XPPAUT's columns are in the order of its bank. An event may cut its step short.
	for column, s := range m.banks[variableBank] {
		from, to := x[s.place], x[s.place]+f[s.place]
		if m.IsMap() {
			to = f[s.place]
		}
		if !nearSingle(from, first[column], 0) || m.events == nil && !nearSingle(to, second[column], math.Abs(from)) {
			t.Errorf("%s: %s steps from %v to %v, but in xppaut from %v to %v", m.file, s.name, from, to, first[column], second[column])
			return
		}
	}
}
