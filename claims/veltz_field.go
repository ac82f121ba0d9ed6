package claims

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/reports"
)

// The computations behind the claims on the field with no long-range connections.

// plainOurs is what the report leaves open about Figure 1.
const plainOurs = "the kernel, the sigmoid and its threshold 0.5, which the report does not print"

// plainTop is the end of the range of σ in our Figure 1.
const plainTop = 1.1

type plainDomain struct {
	lattice string
	cells   int
	veltzLocal
}

// plainChoices are thresholds and kernels at which Figure 1's caption holds.
var plainChoices = []choice{chosen("threshold", 0.5, 0.45, 0.6), chosen("ratio", math.Sqrt2, 1.2, 2)}

// plainAt returns a domain with the values of plainChoices.
func plainAt(at point, lattice string, cells int) plainDomain {
	return plainDomain{lattice, cells, veltzLocal{at("ratio"), 1, at("threshold")}}
}

// plainSquare returns the domain of Figure 1.
func plainSquare(at point) plainDomain { return plainAt(at, "square", 8) }

func (d plainDomain) params(sigma float64) field.Params {
	p := field.Defaults()
	p.Lattice, p.Cells, p.Sigma = d.lattice, d.cells, sigma
	p.Widths, p.Weights = d.kernel()
	p.Threshold = d.threshold
	return p
}

func (d plainDomain) family(sigma float64) (*field.Family, error) {
	return field.NewFamily(d.params(sigma), "sigma", field.Options{Threads: 1})
}

// The branches are solved in the continuum limit, so the step is all there is to refine.
// The range begins below the folds of the hexagons, at all our choices.
func plainSettings(e *env, top float64) continuation.Settings {
	return continuation.Settings{Min: 0.93, Max: top, MaxStep: pick(e, 0.04, 0.025), Threads: 1}
}

// plainPrimaries follows the flat state, and the branches that leave it first, to σ = 1.2.
var plainPrimaries = sharedBy(func(e *env, d plainDomain) ([]continuation.Branch, error) {
	f, err := d.family(0.98)
	if err != nil {
		return nil, err
	}
	problem, start := f.Flat()
	s := continuation.DiagramSettings{Settings: plainSettings(e, 1.2), Depth: 1, Switch: 1}
	s.Marks = []float64{plainTop}
	r, err := continuation.Diagram(e.ctx, problem, start, s)
	return r.Branches, errors.Join(err, r.Err())
})

func plainBranch(e *env, d plainDomain, name string) (continuation.Branch, error) {
	branches, err := plainPrimaries(e, d)
	if err != nil {
		return continuation.Branch{}, err
	}
	i := slices.IndexFunc(branches, func(b continuation.Branch) bool { return b.Name == name })
	if i < 0 {
		return continuation.Branch{}, fmt.Errorf("the diagram has no branch of %s", name)
	}
	return branches[i], nil
}

// plainFirst returns the first bifurcation of a kind on a branch.
func plainFirst(b continuation.Branch, kind continuation.Kind) (continuation.Point, error) {
	for _, p := range b.Points {
		if p.Special != nil && p.Special.Kind == kind {
			return p, nil
		}
	}
	return continuation.Point{}, fmt.Errorf("no %s point on the %s", kind, b.Name)
}

// plainStretches cuts a branch at its points.
func plainStretches(points []continuation.Point) stretches {
	var nodes []node
	for _, p := range points {
		n := node{at: p.P, state: stateOf(p.Unstable, p.Undecided)}
		if s := p.Special; s != nil && s.Kind != continuation.Mark {
			n.special, n.state = true, stateOf(s.UnstableAfter, 0)
		}
		nodes = append(nodes, n)
	}
	return stretchesOf(nodes)
}

// A triad is three waves that sum to zero.
type triad [3][2]int

// plainTriads lists the triads that hold the stripes' wave, the least damped first.
func plainTriads(d plainDomain) []triad {
	n, kernel := d.cells, d.params(1).Kernel()
	var all []triad
	for a := 0; 2*a <= n; a++ {
		for b := 1; b <= n; b++ {
			all = append(all, triad{{n, 0}, {-a, b}, {a - n, -b}})
		}
	}
	gain := func(t triad) (sum float64) {
		for _, k := range t {
			sum += kernel.Transform(math.Hypot(float64(k[0]), float64(k[1])) / float64(n))
		}
		return sum
	}
	slices.SortStableFunc(all, func(a, b triad) int { return cmp.Compare(gain(b), gain(a)) })
	return all
}

// plainSolve finds the state at σ whose main waves are the given ones.
func plainSolve(e *env, d plainDomain, sigma float64, ks ...[2]int) (continuation.Problem, continuation.State, error) {
	f, err := d.family(sigma)
	if err != nil {
		return nil, continuation.State{}, err
	}
	var waves []field.Wave
	for _, k := range ks {
		waves = append(waves, field.Wave{K: k, Amplitude: 0.7})
	}
	problem, guess, err := f.Planform(waves...)
	if err != nil {
		return nil, guess, err
	}
	state, err := continuation.Solve(e.ctx, problem, guess)
	return problem, state, err
}

// A plainTriad is the triad of a rank in plainTriads.
type plainTriad struct {
	domain plainDomain
	rank   int
}

// plainSecondary follows the pattern of a triad, from the end of
// the range back to the pitchfork at which it is born. That is its last point.
var plainSecondary = sharedBy(func(e *env, which plainTriad) (continuation.Branch, error) {
	t := plainTriads(which.domain)[which.rank]
	problem, start, err := plainSolve(e, which.domain, plainTop, t[:]...)
	if err != nil {
		return continuation.Branch{}, err
	}
	b := continuation.Branch{Problem: problem}
	if d, ok := problem.(continuation.Describer); ok {
		b.Name, _ = d.Describe(start.X)
	}
	s := plainSettings(e, plainTop)
	s.Backward = true
	for p, err := range continuation.Trace(e.ctx, problem, start, s) {
		if err != nil {
			return b, err
		}
		b.Points = append(b.Points, p)
		if p.Special != nil && p.Special.Turning && p.Special.Kind == continuation.BranchPoint {
			return b, nil
		}
	}
	return b, fmt.Errorf("the branch of the waves %v meets no other", t)
})

// plainParent names the primary branch on which a secondary one ends.
func plainParent(e *env, d plainDomain, b continuation.Branch) (string, error) {
	end := b.Points[len(b.Points)-1]
	primaries, err := plainPrimaries(e, d)
	for _, primary := range primaries {
		for _, p := range primary.Points {
			if p.Special != nil && math.Abs(p.P-end.P) < 1e-9 && math.Abs(p.RMS-end.RMS) <= 1e-4*end.RMS {
				return primary.Name, err
			}
		}
	}
	return "", err
}

// plainOnGrid solves for spots on a plain grid, with no use of symmetry, from a
// guess that is shifted along both sides.
func plainOnGrid(e *env, local veltzLocal, cells int, shift float64) (*field.Equation, continuation.State, error) {
	p := plainDomain{"square", cells, local}.params(1.03)
	n := cells * pick(e, 20, 24)
	p.Grid = field.Grid(n)
	equation, err := field.NewEquation(p, "sigma", 1)
	if err != nil {
		return nil, continuation.State{}, err
	}
	guess := continuation.State{X: make([]float64, n*n), P: p.Sigma}
	step := 2 * math.Pi * float64(cells) / float64(n)
	for i := range guess.X {
		guess.X[i] = 0.7 * (math.Cos(step*float64(i/n)-shift) + math.Cos(step*float64(i%n)-2*shift))
	}
	state, err := continuation.Solve(e.ctx, equation, guess)
	return equation, state, err
}

func plainRMS(x []float64) float64 {
	var sum float64
	for _, v := range x {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(x)))
}

func init() {
	addFigures(figure{
		id: "veltz-fig1", place: "Figure 1", slow: true, ours: plainOurs + "; the structure is reproduced, not the digits",
		caption: "Bifurcation diagram of the planar field on 8 × 8 wavelengths: stripes, spots and two hexagon-like branches",
		draw:    plainFigure,
	})
}

func plainFigure(e *env) (reports.Figure, []*reports.Table, error) {
	domain := plainDomain{"square", 8, veltzDefault.veltzLocal}
	primaries, err := plainPrimaries(e, domain)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	onset, err := plainFirst(primaries[0], continuation.BranchPoint)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	var branches []continuation.Branch
	for _, b := range primaries {
		b.Points = slices.DeleteFunc(slices.Clone(b.Points), func(p continuation.Point) bool { return p.P > plainTop })
		if b.Parent >= 0 {
			b.Points = slices.Insert(b.Points, 0, onset)
		}
		branches = append(branches, b)
	}
	for rank := range 2 {
		b, err := plainSecondary(e, plainTriad{domain, rank})
		if err != nil {
			return reports.Figure{}, nil, err
		}
		branches = append(branches, b)
	}
	family, err := domain.family(plainTop)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	diagram := reports.Diagram{Parameter: "sigma", Measure: "rms", Onset: &onset.P}
	table := reports.NewTable("points", reports.Text("branch"), reports.Float("sigma").Math(`\sigma`), reports.Float("rms"),
		reports.Int("unstable"), reports.Float("leading"), reports.Text("kind"))
	for i, b := range branches {
		drawn := reports.Branch{Name: b.Name}
		for _, p := range b.Points {
			point := reports.Point{Parameter: p.P, Measure: p.RMS, Stability: stateOf(p.Unstable, p.Undecided)}
			if s := p.Special; s != nil && s.Kind != continuation.Mark {
				point.Kind, point.Stability = string(s.Kind), stateOf(s.UnstableAfter, 0)
			}
			drawn.Points = append(drawn.Points, point)
			table.Add(b.Name, p.P, p.RMS, p.Unstable, p.Leading, point.Kind)
		}
		if i > 0 {
			const side = 96
			last := slices.MaxFunc(b.Points, func(p, q continuation.Point) int { return cmp.Compare(p.P, q.P) })
			values, err := family.Sample(b.Problem, last.X, side)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			drawn.Pattern = &reports.Pattern{Values: values, Cols: side, Caption: fmt.Sprintf("σ = %g", last.P)}
		}
		diagram.Branches = append(diagram.Branches, drawn)
	}
	return diagram.Figure(), []*reports.Table{table}, nil
}
