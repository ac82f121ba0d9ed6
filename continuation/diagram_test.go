package continuation_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	c "github.com/bifurc/bifurc/continuation"
	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

func scalar(f func(x, p float64) float64) c.Problem {
	return c.Func(1, func(dst, x []float64, p float64) { dst[0] = f(x[0], p) })
}

func diagonal(eigenvalues ...func(p float64) float64) c.Problem {
	return c.Func(len(eigenvalues), func(dst, x []float64, p float64) {
		for i, f := range eigenvalues {
			dst[i] = f(p) * x[i]
		}
	})
}

func diagramOf(t rapid.TB, problem c.Problem, start c.State, settings c.Settings, depth int) c.Result {
	t.Helper()
	result, err := c.Diagram(context.Background(), problem, start, c.DiagramSettings{Settings: settings, Depth: depth})
	if err = errors.Join(err, result.Err()); err != nil {
		t.Fatal(err)
	}
	return result
}

type special struct {
	kind                        c.Kind
	p                           float64
	multiplicity, before, after int
}

func wantSpecials(t rapid.TB, b c.Branch, want ...special) {
	t.Helper()
	var got []special
	for _, p := range b.Points {
		if s := p.Special; s != nil {
			got = append(got, special{s.Kind, p.P, s.Multiplicity, s.UnstableBefore, s.UnstableAfter})
		}
	}
	if !slices.EqualFunc(got, want, func(a, b special) bool {
		near := math.Abs(a.p-b.p) <= 1e-8
		a.p = b.p
		return near && a == b
	}) {
		t.Fatalf("special points\n got %v\nwant %v", got, want)
	}
}

func wantEnds(t rapid.TB, r c.Result, want ...c.End) {
	t.Helper()
	var got []c.End
	for _, b := range r.Branches {
		got = append(got, b.End)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("branches end %v, want %v", got, want)
	}
}

func at(p float64, x ...float64) c.State { return c.State{X: x, P: p} }

func TestCircleClosesAfterOneLap(t *testing.T) {
	circle := scalar(func(x, p float64) float64 { return 1 - x*x - p*p })
	r := diagramOf(t, circle, at(0, 1), c.Settings{Min: -2, Max: 2, Marks: []float64{0.6, 1 - 1e-7}}, 2)
	wantEnds(t, r, c.Closed)
	wantSpecials(t, r.Branches[0], special{c.Mark, 0.6, 0, 0, 0}, special{c.Mark, 1 - 1e-7, 0, 0, 0}, special{c.Fold, 1, 1, 0, 1},
		special{c.Mark, 1 - 1e-7, 0, 1, 1}, special{c.Mark, 0.6, 0, 1, 1}, special{c.Fold, -1, 1, 1, 0})
}

func TestFoldsOfACubicAtAnyScale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := math.Pow(10, rapid.Float64Range(-2, 0).Draw(t, "log a"))
		start := rapid.Float64Range(-1.3, 1.3).Draw(t, "start")
		if math.Abs(3*start*start-a) < 1e-3 {
			t.Skip("the start is a fold")
		}
		cubic := scalar(func(x, p float64) float64 { return p + a*x - x*x*x })
		r := diagramOf(t, cubic, at(start*start*start-a*start, start), c.Settings{Min: -3, Max: 3}, 2)
		wantEnds(t, r, c.Bound)
		fold := 2 * math.Pow(a/3, 1.5)
		if 3*start*start < a {
			fold = -fold
		}
		wantSpecials(t, r.Branches[0], special{c.Fold, fold, 1, 0, 1}, special{c.Fold, -fold, 1, 1, 0})
	})
}

func TestPitchforkFromItsSideAtAnyStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		settings := c.Settings{Min: -1, Max: 1, MaxStep: rapid.Float64Range(0.01, 2).Draw(t, "step")}
		r := diagramOf(t, scalar(func(x, p float64) float64 { return -x*x*x - p*x }), at(-1, 1), settings, 2)
		wantEnds(t, r, c.Bound, c.Bound, c.Bound)
		wantSpecials(t, r.Branches[0], special{c.BranchPoint, 0, 1, 0, 0})
		if last := r.Branches[0].Points[len(r.Branches[0].Points)-1]; math.Abs(last.X[0]+1) > 1e-10 {
			t.Fatalf("the branch ends at x = %g, want -1", last.X[0])
		}
	})
}

func TestTranscriticalAtAnyAngle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		slope, apart := rapid.Float64Range(-2, 2).Draw(t, "slope"), rapid.Float64Range(0.1, 3).Draw(t, "apart")
		old := func(p float64) float64 { return 1 + slope*p + p*p }
		problem := scalar(func(x, p float64) float64 { return (x - old(p)) * (old(p) + apart*p - x) })
		r := diagramOf(t, problem, at(-1, old(-1)), c.Settings{Min: -1, Max: 1}, 2)
		wantEnds(t, r, c.Bound, c.Bound, c.Bound)
		wantSpecials(t, r.Branches[0], special{c.BranchPoint, 0, 1, 0, 1})
		for _, b := range r.Branches[1:] {
			if last := b.Points[len(b.Points)-1]; math.Abs(last.X[0]-old(last.P)-apart*last.P) > 1e-9 {
				t.Fatalf("a new branch ends at x = %g, p = %g", last.X[0], last.P)
			}
		}
	})
}

func TestCrossingsThatADeterminantMisses(t *testing.T) {
	line := func(slope, zero float64) func(float64) float64 {
		return func(p float64) float64 { return slope * (p - zero) }
	}
	for name, test := range map[string]struct {
		problem c.Problem
		want    []special
	}{
		"double": {diagonal(line(1, 0.3), line(2, 0.3)), []special{{c.BranchPoint, 0.3, 2, 0, 2}}},
		"close":  {diagonal(line(1, 0.3), line(1, 0.300001)), []special{{c.BranchPoint, 0.3, 1, 0, 1}, {c.BranchPoint, 0.300001, 1, 1, 2}}},
		"opposite": {
			diagonal(line(1, 0.3), line(-3, 0.3001)), []special{{c.BranchPoint, 0.3, 1, 1, 2}, {c.BranchPoint, 0.3001, 1, 2, 1}},
		},
		"there and back": {
			diagonal(func(p float64) float64 { return 1e-6 - (p-0.3)*(p-0.3) }),
			[]special{{c.BranchPoint, 0.299, 1, 0, 1}, {c.BranchPoint, 0.301, 1, 1, 0}},
		},
		"at the start":   {diagonal(line(1, 0)), []special{{c.BranchPoint, 0, 1, 0, 1}}},
		"on the bound":   {diagonal(line(1, 1)), []special{{c.BranchPoint, 1, 1, 0, 1}}},
		"neutral saddle": {diagonal(line(1, -3), func(float64) float64 { return -3 }), nil},
	} {
		t.Run(name, func(t *testing.T) {
			start := c.State{X: make([]float64, test.problem.Dim())}
			wantSpecials(t, diagramOf(t, test.problem, start, c.Settings{Min: -1, Max: 1}, 0).Branches[0], test.want...)
		})
	}
}

func TestLorenz(t *testing.T) {
	lorenz := c.Func(3, func(dst, x []float64, r float64) {
		dst[0], dst[1], dst[2] = 10*(x[1]-x[0]), x[0]*(r-x[2])-x[1], x[0]*x[1]-8*x[2]/3
	})
	r := diagramOf(t, lorenz, at(0.5, 0, 0, 0), c.Settings{Min: 0, Max: 30}, 2)
	wantEnds(t, r, c.Bound, c.Bound, c.Bound)
	wantSpecials(t, r.Branches[0], special{c.BranchPoint, 1, 1, 0, 1})
	wantSpecials(t, r.Branches[1], special{c.Hopf, 470.0 / 19, 1, 0, 2})
}

func TestNeverEvaluatesBeyondTheBounds(t *testing.T) {
	problem := scalar(func(x, p float64) float64 {
		if p < 0 || p > 0.999 {
			t.Fatalf("evaluated at p = %g", p)
		}
		return math.Log(1-p) - x
	})
	b := diagramOf(t, problem, at(0, 0.2), c.Settings{Min: 0, Max: 0.999}, 0).Branches[0]
	if last := b.Points[len(b.Points)-1]; last.P != 0.999 || math.Abs(last.X[0]-math.Log(0.001)) > 1e-10 {
		t.Errorf("the branch ends at %v", last.State)
	}
}

func TestBranchBetweenTwoPitchforksIsFollowedOnce(t *testing.T) {
	problem := scalar(func(x, p float64) float64 { return x * (1 - p*p - x*x) })
	wantEnds(t, diagramOf(t, problem, at(-2, 0), c.Settings{Min: -2, Max: 2}, 3), c.Bound, c.Joined, c.Joined)
}

func TestFailureKeepsWhatWasComputed(t *testing.T) {
	problem := scalar(func(x, p float64) float64 { return math.Sqrt(0.5-p) + 1 - x })
	r, err := c.Diagram(context.Background(), problem, at(0, 1), c.DiagramSettings{Settings: c.Settings{Min: 0, Max: 1}})
	if b := r.Branches[0]; err != nil || b.End != c.Failed || !errors.Is(r.Err(), c.ErrNoConvergence) || b.Points[len(b.Points)-1].P < 0.49 {
		t.Errorf("got %v, %v, ending %q", err, r.Err(), b.End)
	}
}

func TestBadSettings(t *testing.T) {
	problem := scalar(func(x, p float64) float64 { return p - x })
	for _, test := range []struct {
		start    c.State
		settings c.Settings
	}{
		{at(0, 0), c.Settings{}}, {at(2, 0), c.Settings{Max: 1}}, {at(0, 0, 0), c.Settings{Max: 1}},
		{at(0, math.NaN()), c.Settings{Max: 1}}, {at(0, 0), c.Settings{Max: math.Inf(1)}}, {at(0, 0), c.Settings{Max: 1, MaxStep: -1}},
	} {
		if _, err := c.Diagram(context.Background(), problem, test.start, c.DiagramSettings{Settings: test.settings}); err == nil {
			t.Errorf("%+v is accepted", test)
		}
	}
}

// square is the normal form with the symmetry of the square, with a mixed branch from the axes to the diagonals.
type square struct{}

func (square) Dim() int { return 2 }

func (square) Eval(dst, x []float64, p float64) {
	u, v := x[0], x[1]
	dst[0], dst[1] = u*(p-u*u-(1.5-p)*v*v-u*u*u*u), v*(p-v*v-(1.5-p)*u*u-v*v*v*v)
}

func (square) Symmetries() []c.Symmetry {
	return []c.Symmetry{{To: []int{1, 0}}, {To: []int{0, 1}, Negate: []bool{true, false}}}
}

func TestOneBranchForEachConjugacyClass(t *testing.T) {
	r := diagramOf(t, square{}, at(-1, 0, 0), c.Settings{Min: -1, Max: 1}, 3)
	wantSpecials(t, r.Branches[0], special{c.BranchPoint, 0, 2, 0, 2})
	wantEnds(t, r, c.Bound, c.Bound, c.Bound, c.Joined)
	if got := r.Junctions[0].Kernel; got != "dimension 2, absolutely irreducible" {
		t.Errorf("kernel: %s", got)
	}
	// On the mixed branch the difference of the two equations gives u² + v² = 1/2 - p.
	for _, p := range r.Branches[3].Points {
		if defect := p.X[0]*p.X[0] + p.X[1]*p.X[1] - 0.5 + p.P; math.Abs(defect) > 1e-8 {
			t.Fatalf("defect %g at %v", defect, p.State)
		}
	}
}

// memory is a journal that fills up.
type memory struct {
	records [][]byte
	room    int
}

func (m *memory) Records() [][]byte { return m.records }

func (m *memory) Append(record []byte) error {
	if m.room--; m.room < 0 {
		return errors.New("full")
	}
	m.records = append(m.records, record)
	return nil
}

func TestResumedDiagramIsTheSame(t *testing.T) {
	settings := c.DiagramSettings{Settings: c.Settings{Min: -1, Max: 1}, Depth: 2}
	whole, err := c.Diagram(context.Background(), square{}, at(-0.5, 0, 0), settings)
	if err != nil {
		t.Fatal(err)
	}
	journal := new(memory)
	settings.Journal = journal
	for stops := 0; ; stops++ {
		journal.room = 5
		got, err := c.Diagram(context.Background(), square{}, at(-0.5, 0, 0), settings)
		if err != nil {
			continue
		}
		if stops < 10 || !reflect.DeepEqual(got, whole) {
			t.Fatalf("after %d stops the diagram is\n%s\nwant\n%s", stops, fmt.Sprint(got), fmt.Sprint(whole))
		}
		return
	}
}
