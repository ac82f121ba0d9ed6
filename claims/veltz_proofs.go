package claims

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/models/field"
	"github.com/bifurc/bifurc/proofs"
)

// The proofs of the claims on Figure 1. They are about the default kernel and threshold of field, which are ours.

// plainProofs holds them by the id of their claim.
var plainProofs = map[string]func(*env) (attempt, error){
	"veltz-fig1-secondary-stable": proveSecondaryStable,
	"veltz-fig1-near-hexagonal":   proveNearHexagonal,
	"veltz-fig1-pitchfork":        provePart("no proof reaches the bifurcation itself", plainCase{plainStripes, 1.02, 0.63}),
	"veltz-fig1-spots":            provePart("no proof reaches the bifurcations at the ends", plainCase{plainSpots, 1.06, 0.7}),
	"veltz-fig1-stripes":          provePart("the statement is about the authors' own kernel", plainCase{plainStripes, 1.06, 1}, plainCase{plainStripes, 1.2, 1.5}),
	"veltz-fig1-robust":           provePart("the statement is about the authors' own kernel", plainCase{plainStripes, 1.2, 1.5}),
}

// A plainPattern has so many of the waves (8,0) and (0,8).
type plainPattern int

const (
	plainStripes plainPattern = 1
	plainSpots   plainPattern = 2
)

// A plainCase is a pattern at one σ, with a guess at its amplitude.
type plainCase struct {
	pattern          plainPattern
	sigma, amplitude float64
}

func defaultChecker(lattice string, cells int) proofs.Fields {
	q, _ := field.Defaults().Exact("sigma") // the defaults are valid
	return proofs.Fields{Equations: q, Domain: proofs.Domain{Lattice: lattice, Wavenumbers: [2]exact.Expr{q.Graph.Div(exact.One, q.Graph.Int(cells))}}}
}

// plainChecker poses the default field, and finds a state from its main waves.
func plainChecker(e *env, lattice string, cells int, sigma, amplitude float64, ks ...[2]int) (proofs.Fields, []float64, error) {
	p, checker := field.Defaults(), defaultChecker(lattice, cells)
	p.Lattice, p.Cells, p.Sigma, p.Grid = lattice, cells, sigma, field.AutoGrid
	values, err := plainSample(e, p, amplitude, p.Points(), ks...)
	return checker, values, err
}

// provePart proves single states, for a claim that says more than can be proved.
func provePart(why string, cases ...plainCase) func(*env) (attempt, error) {
	return func(e *env) (attempt, error) {
		var parts []string
		for _, c := range cases {
			checker, x, err := plainChecker(e, "square", 8, c.sigma, c.amplitude, [][2]int{{8, 0}, {0, 8}}[:c.pattern]...)
			if err != nil {
				return attempt{}, err
			}
			name, t := map[plainPattern]string{plainStripes: "stripes", plainSpots: "spots"}[c.pattern], checker.Point(e.ctx, x, c.sigma)
			if !t.Counted || t.Neutral != int(c.pattern) {
				return leftOpen("%s, and the %s at σ = %.10g were not proved: %v", why, name, c.sigma, cmp.Or(t.Reason, errors.New("another state was found"))), nil
			}
			parts = append(parts, fmt.Sprintf("the %s at σ = %.10g have exactly %d unstable modes", name, c.sigma, t.Unstable))
		}
		return leftOpen("%s; for our kernel it is proved that %s", why, strings.Join(parts, ", and ")), nil
	}
}

// A provenTriad is a state at the end of the range.
type provenTriad struct {
	checker proofs.Fields
	x       []float64
	proofs.Theorem
}

// provenTriads proves that the claims' two secondary branches end on doubly periodic states, and not on the same one.
var provenTriads = shared(func(e *env) (both [2]provenTriad, err error) {
	const side = 128 // holds every wave that the kernel passes
	d := plainDomain{"square", 8, veltzDefault.veltzLocal}
	f, err := d.family(plainTop)
	if err != nil {
		return both, err
	}
	for rank := range both {
		b, _, err := plainSecondary(e, d, rank)
		if err != nil || b.Points == nil {
			return both, cmp.Or(err, errors.New("the probe finds no such branch"))
		}
		t := &both[rank]
		t.checker = defaultChecker(d.lattice, d.cells)
		t.x, err = f.Sample(b.Problem, b.Points[len(b.Points)-1].X, side)
		if err != nil {
			return both, err
		}
		t.Theorem = t.checker.Point(e.ctx, t.x, plainTop)
		if !t.Counted || t.Neutral != 2 {
			return both, cmp.Or(t.Reason, fmt.Errorf("branch %d is not doubly periodic", rank+1))
		}
	}
	if both[0].RMS.Low <= both[1].RMS.High && both[1].RMS.Low <= both[0].RMS.High {
		return both, errors.New("the two states cannot be told apart")
	}
	return both, nil
})

func proveSecondaryStable(e *env) (attempt, error) {
	both, err := provenTriads(e)
	if err != nil {
		return attempt{}, err
	}
	for rank, t := range both {
		s := t.checker.Stretch(e.ctx, t.x, plainTop, proofs.Interval{Low: 1, High: plainTop}, nil)
		if !s.Proved || s.Unstable > 0 {
			return leftOpen("branch %d has %d unstable modes, or its proof failed: %v", rank+1, s.Unstable, s.Reason), nil
		}
	}
	return attempt{Proved, "for our kernel, both exist and are stable for every σ from 1 to 1.1"}, nil
}

func proveNearHexagonal(e *env) (attempt, error) {
	checker, x, err := plainChecker(e, "hexagonal", 1, plainTop, 0.7, [2]int{1, 0}, [2]int{0, 1}, [2]int{-1, -1})
	if err != nil {
		return attempt{}, err
	}
	hexagons := checker.Point(e.ctx, x, plainTop)
	both, err := provenTriads(e)
	if err != nil {
		return attempt{}, err
	}
	for rank, t := range both {
		// The margin below 10% is far more than the rounding of these two products.
		if !(hexagons.Neutral == 2 && t.RMS.High < 1.099*hexagons.RMS.Low && t.RMS.Low > 0.901*hexagons.RMS.High) {
			return leftOpen("the enclosures of branch %d and of the hexagons are not that close", rank+1), nil
		}
	}
	return attempt{Proved, "for our kernel at σ = 1.1, both have a root mean square within 10% of that of the exact hexagons"}, nil
}
