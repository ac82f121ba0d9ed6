package claims

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/reports"
)

// The computations behind the claims on the field with no long-range connections.

// plainOurs is what the report leaves open about Figure 1.
const plainOurs = "the kernel, the sigmoid and its threshold 0.5, which the report does not print"

// plainTop is the end of the range of σ in our Figure 1, and plainMiddle is halfway there from onset.
const plainTop, plainMiddle = 1.1, 1.05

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

// plainSample finds the state whose main waves are the given ones, from a guess at their amplitude, on side × side points.
func plainSample(e *env, p field.Params, amplitude float64, side int, ks ...[2]int) ([]float64, error) {
	f, err := field.NewFamily(p, "sigma", field.Options{Threads: 1})
	if err != nil {
		return nil, err
	}
	problem, state, err := f.Planform(lists.Map(ks, func(k [2]int) field.Wave { return field.Wave{K: k, Amplitude: amplitude} })...)
	if err == nil {
		state, err = continuation.Solve(e.ctx, problem, state)
	}
	if err != nil {
		return nil, err
	}
	return f.Sample(problem, state.X, side)
}

// plainSecondaries adds to the primary branches the two stable secondary ones that a diagram's probe finds first.
var plainSecondaries = sharedBy(func(e *env, d plainDomain) ([]continuation.Branch, error) {
	primaries, err := plainPrimaries(e, d)
	if err != nil {
		return nil, err
	}
	r := continuation.Result{Branches: slices.Clone(primaries)}
	_, err = r.Probe(e.ctx, plainTop, continuation.DiagramSettings{Settings: plainSettings(e, plainTop)}, true, 2)
	return r.Branches, err
})

// plainSecondary returns one of those two, with the branch point that it leaves. It has no points if there is none.
func plainSecondary(e *env, d plainDomain, rank int) (b continuation.Branch, origin continuation.Point, err error) {
	branches, err := plainSecondaries(e, d)
	first := slices.IndexFunc(branches, func(b continuation.Branch) bool { return b.Depth == 2 })
	if err != nil || first < 0 || first+rank >= len(branches) {
		return b, origin, err
	}
	b = branches[first+rank]
	return b, branches[b.Parent].Points[b.Origin], nil
}

// plainOtherStable searches the middle of the range, and names the stable periodic patterns that are not built on a triad.
var plainOtherStable = sharedBy(func(e *env, d plainDomain) (names []string, err error) {
	f, err := d.family(plainMiddle)
	if err != nil {
		return nil, err
	}
	problem, start := f.Flat()
	census, err := continuation.States(e.ctx, problem, []continuation.State{start}, continuation.SearchSettings{Stable: true, Runs: 1, Threads: 1})
	for _, s := range census.States {
		// What noise alone finds is a pattern with defects.
		if !strings.HasSuffix(s.Name, "hexagons") && s.FoundBy != continuation.FromNoise {
			names = lists.Include(names, s.Name)
		}
	}
	return names, err
})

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

// plainFigure draws those branches of the default diagram that the report's figure has: the primary ones, and the
// secondary ones that become stable.
func plainFigure(e *env) (reports.Figure, []*reports.Table, error) {
	const bottom = 0.98
	family, err := plainDomain{"square", 8, veltzDefault.veltzLocal}.family(bottom)
	if err != nil {
		return reports.Figure{}, nil, err
	}
	problem, start := family.Flat()
	settings := continuation.DiagramSettings{Settings: continuation.Settings{Min: bottom, Max: plainTop, Threads: 1}, Depth: 2, Switch: 1}
	r, err := continuation.Diagram(e.ctx, problem, start, settings)
	if err == nil {
		_, err = r.Probe(e.ctx, plainTop, settings, true, 1)
	}
	if err := errors.Join(err, r.Err()); err != nil {
		return reports.Figure{}, nil, err
	}
	onset, err := plainFirst(r.Branches[0], continuation.BranchPoint)
	diagram := reports.Diagram{Parameter: "sigma", Measure: "rms", Onset: &onset.P}
	table := reports.NewTable("points", reports.Text("branch"), reports.Float("sigma").Math(`\sigma`), reports.Float("rms"),
		reports.Int("unstable"), reports.Float("leading"), reports.Text("kind"))
	for _, b := range r.Branches {
		last := b.Points[len(b.Points)-1]
		if b.Depth == 2 && (last.Unstable > 0 || last.P < plainTop) {
			continue
		}
		drawn := reports.Branch{Name: b.Name}
		if b.Parent >= 0 {
			b.Points = append([]continuation.Point{r.Branches[b.Parent].Points[b.Origin]}, b.Points...)
			const side = 160
			values, failure := family.Sample(b.Problem, last.X, side)
			err = errors.Join(err, failure)
			// A state's first index runs along the horizontal axis, and a picture's along the vertical one.
			rows := mat.DenseCopyOf(mat.NewDense(side, side, values).T())
			drawn.Pattern = &reports.Pattern{Values: rows.RawMatrix().Data, Cols: side, Caption: fmt.Sprintf("σ = %g", last.P)}
		}
		for k, p := range b.Points {
			point := reports.Point{Parameter: p.P, Measure: p.RMS, Stability: stateOf(p.Unstable, p.Undecided)}
			if s := p.Special; s != nil {
				point.Kind, point.Stability = string(s.Kind), stateOf(s.UnstableAfter, 0)
			}
			if k == 0 && b.Parent >= 0 {
				point.Stability = stateOf(b.Points[1].Unstable, b.Points[1].Undecided)
			}
			drawn.Points = append(drawn.Points, point)
			table.Add(b.Name, p.P, p.RMS, p.Unstable, p.Leading, point.Kind)
		}
		diagram.Branches = append(diagram.Branches, drawn)
	}
	return diagram.Figure(), []*reports.Table{table}, err
}
