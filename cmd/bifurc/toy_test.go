package main

import (
	"context"
	"errors"
	"math"
	"os"
	"time"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

// The toy model and command let the frame be tested without real mathematics:
// they find the equilibria of x' = -(x² + bx + c). They exist only if BIFURC_TOY is set.
type toyModel struct {
	B     float64   `toml:"b" doc:"linear coefficient"`
	C     float64   `toml:"c" doc:"constant term"`
	Count int       `toml:"count" doc:"a whole number"`
	Name  string    `toml:"name" case:"kept" doc:"any text"`
	List  []float64 `toml:"list" doc:"some numbers"`
}

func (m *toyModel) Validate() error {
	if m.Count < 0 {
		return errors.New("count cannot be negative")
	}
	return nil
}

func init() {
	if os.Getenv("BIFURC_TOY") == "" {
		return
	}
	study.Register("toy", "A quadratic", study.Definition[toyModel]{
		Defaults: toyModel{C: -1, Name: "x"},
		Problem: func(at func(float64) toyModel) continuation.Problem {
			return continuation.Func(1, func(dst, x []float64, p float64) { dst[0] = -(x[0]*x[0] + at(p).B*x[0] + at(p).C) })
		},
	})
	register(command{
		name: "toy", args: "[MODEL]", takesModel: true, defaultModel: "toy", summary: "Find roots", example: "bifurc toy",
		tables: []string{"roots", "input"}, outputs: []string{"roots.*"},
		setup: func(fs *pflag.FlagSet) runFunc {
			shift := numberFlag(fs, "shift", 0, "add this to the roots")
			pause := fs.Duration("pause", 0, "wait so long")
			return func(ctx context.Context, j *job) (*result, error) { return runToy(ctx, j, *shift, *pause) }
		},
	})
}

// runToy fails, panics or hangs if a file in the working directory has that word and the model's name.
func runToy(ctx context.Context, j *job, shift float64, pause time.Duration) (*result, error) {
	var m toyModel
	for _, p := range j.model.Parameters() {
		if err := param.Set(&m, p.Name, p.Text); err != nil {
			return nil, err
		}
	}
	told := func(word string) bool { _, err := os.Stat(word + "-" + m.Name); return err == nil }
	input := reports.NewTable("input", reports.Float("linear").Math(`\beta_1`), reports.Float("constant"), reports.Int("items"), reports.Text("label"))
	input.Add(m.B, m.C, len(m.List), m.Name)
	r := newResult("", input)
	r.Description, r.Method = "Roots come from the quadratic formula.", map[string]string{"tolerance": "1e-10"}
	switch {
	case told("fail"):
		return r, errors.New("no convergence")
	case told("panic"):
		panic("out of order")
	case told("hang"):
		pause = time.Hour
		if err := os.Rename("hang-"+m.Name, "hanging-"+m.Name); err != nil {
			return nil, err
		}
	}
	select {
	case <-ctx.Done():
		return r, ctx.Err()
	case <-time.After(pause):
	}
	roots := reports.NewTable("roots", reports.Float("x"), reports.Text("stability"), reports.Text("form"))
	if d := m.B*m.B - 4*m.C; d > 0 {
		roots.Add(shift+(-m.B-math.Sqrt(d))/2, "unstable", reports.Formula{Text: "x_-", TeX: `x_{-}`})
		roots.Add(shift+(-m.B+math.Sqrt(d))/2, "stable", reports.Formula{Text: "x_+", TeX: `x_{+}`})
	} else if d == 0 {
		j.warnf("a double root")
		roots.Add(shift-m.B/2, "undecided", "x_0")
	}
	r.Tables = append(r.Tables, roots)
	r.Summary = counted(roots.Len(), "root")
	return r, nil
}
