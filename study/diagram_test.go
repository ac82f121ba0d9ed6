package study

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/reports"
)

type shift struct {
	P float64 `toml:"p"`
}

// A doubted model has the stable equilibria x = p, and a doubt planted in their diagram.
type doubted struct {
	definedModel[shift]
	doubt func(points int) continuation.Doubt
}

func (m *doubted) diagram(ctx context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	plan, err := m.definedModel.diagram(ctx, j, o)
	plan.compute = func(ctx context.Context, s continuation.DiagramSettings) (continuation.Result, error) {
		r, err := continuation.Diagram(ctx, plan.problem, plan.start, s)
		r.Branches[0].Doubts = []continuation.Doubt{m.doubt(len(r.Branches[0].Points))}
		return r, err
	}
	return plan, err
}

var relaxation = Definition[shift]{Variables: []string{"x"}, Range: Range{0, 1}, Problem: func(func(float64) shift) continuation.Problem {
	return continuation.Func(1, func(dst, x []float64, p float64) { dst[0] = p - x[0] })
}}

func TestDoubtsAreNeverStable(t *testing.T) {
	for name, doubt := range map[string]func(int) continuation.Doubt{
		"first":  func(int) continuation.Doubt { return continuation.Doubt{Reason: "planted"} },
		"middle": func(int) continuation.Doubt { return continuation.Doubt{From: 3, To: 5, Reason: "planted"} },
		"last":   func(n int) continuation.Doubt { return continuation.Doubt{From: n - 1, To: n - 1, Reason: "planted"} },
	} {
		m := &doubted{definedModel[shift]{definition: relaxation}, doubt}
		r, err := Diagram(t.Context(), &Model{name: name, model: m}, DiagramOptions{}, Settings{})
		if err != nil {
			t.Fatal(err)
		}
		d := doubt(rowsOf(t, r, "points").Len())
		got := numbers(t, rowsOf(t, r, "points", "stability=undecided", "undecided>0"), "point")
		if len(got) != d.To-d.From+1 || got[0] != float64(d.From) || rowsOf(t, r, "doubts", "reason=planted").Len() != 1 {
			t.Errorf("%s: the undecided points are %v", name, got)
		}
		if len(r.Warnings) != 1 || strings.Contains(r.Summary, "throughout") || !strings.Contains(r.Summary, "undecided from") {
			t.Errorf("%s: warnings %q, and the summary\n%s", name, r.Warnings, r.Summary)
		}
		figure, err := r.Figures[0].Draw()
		if err != nil {
			t.Fatal(err)
		}
		p := numbers(t, rowsOf(t, r, "points"), "p")[d.To]
		for _, layer := range figure.Rows[0][0].Layers {
			if curve, ok := layer.(reports.Curve); ok && curve.Line == reports.Solid && slices.Contains(curve.X, p) {
				t.Errorf("%s: a solid line reaches p = %v", name, p)
			}
		}
	}
}

func TestInterruptedDiagramSaysSo(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	settings := Settings{Progress: func(done, _ int, _ string) {
		if done == 5 {
			cancel()
		}
	}}
	r, err := Diagram(ctx, Define("relaxation", relaxation), DiagramOptions{MaxStep: 0.001}, settings)
	if !errors.Is(err, context.Canceled) || r == nil {
		t.Fatalf("error %v, result %v", err, r)
	}
	if strings.Contains(r.Summary, "throughout") || !strings.Contains(r.Summary, "interrupted: branches and special points may be missing") {
		t.Errorf("the summary is\n%s", r.Summary)
	}
}

func TestBadDefinitions(t *testing.T) {
	named, started := relaxation, relaxation
	named.Variables = []string{"x", "y"}
	started.Start = func(shift) []float64 { return nil }
	for want, d := range map[string]Definition[shift]{"no Problem": {}, "2 names for 1 unknowns": named, "0 values for 1 unknowns": started} {
		_, err := Diagram(t.Context(), Define("bad", d), DiagramOptions{}, Settings{})
		if !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
