package study

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// rowTolerance is how closely a recovered state must have its row's rms, relative to the largest on the branch. Two
// solutions of one equation agree to Newton's tolerance times the condition number; neighbouring branches do not agree.
const rowTolerance = 1e-7

// An anchor is a state in the run's folder states, which holds those of special points and ends.
type anchor struct {
	place
	problem continuation.Problem
	x       []float64
}

// recover returns the state of the point. It asks nothing of the steps that the tracer would take today: the state is
// in the table points, in the folder states or in the journal. Failing those, the branch is followed to the point from
// a state that is saved. Whatever its source, it must be an equilibrium with the rms of its row.
func (s *SavedPoint) recover(ctx context.Context, j *job, plan *diagramPlan) (continuation.Problem, []float64, error) {
	row, n := s.row(s.place), plan.problem.Dim()
	if plan.plain() && plan.variables != nil && len(row.variables) >= n && s.confirms(ctx, plan.problem, row.variables[:n]) {
		return plan.problem, row.variables[:n], nil
	}
	legs := readLegs(s.Dir)
	var anchors []anchor
	for _, at := range s.nearestFirst() {
		a, ok := s.anchorAt(plan, at)
		if !ok {
			continue
		}
		anchors = append(anchors, a)
		for _, x := range s.candidates(a, legs) {
			if s.confirms(ctx, a.problem, x) {
				return a.problem, x, nil
			}
		}
	}
	// A branch between two pitchforks has no state of its own symmetry but in the journal, so its origins come last.
	for at := s.branches[s.branch].origin; at != nil; at = s.branches[at.branch].origin {
		if a, ok := s.anchorAt(plan, *at); ok {
			anchors = append(anchors, a)
		}
	}
	for _, a := range anchors {
		problem, x := s.follow(ctx, j, a)
		if x != nil || ctx.Err() != nil {
			return problem, x, ctx.Err()
		}
	}
	return nil, nil, fmt.Errorf("the files in %s do not lead to an equilibrium at that point", s.Dir)
}

// nearestFirst lists the points of the branch by their distance from this one. Folds come last: a solver cannot start there.
func (s *SavedPoint) nearestFirst() (places []place) {
	rows := s.branches[s.branch].rows
	for k := range rows {
		places = append(places, place{s.branch, k})
	}
	distance := func(at place) int {
		d := max(at.point-s.point, s.point-at.point)
		if rows[at.point].kind == string(continuation.Fold) {
			d += len(rows)
		}
		return d
	}
	slices.SortStableFunc(places, func(a, b place) int { return distance(a) - distance(b) })
	return places
}

// anchorAt reads the state of a point, if it was saved and is whole.
func (s *SavedPoint) anchorAt(plan *diagramPlan, at place) (anchor, bool) {
	array, err := s.run.state(at.stateFile())
	if err != nil {
		return anchor{}, false
	}
	problem, x, err := plan.restored(array.Values, array.Shape)
	return anchor{at, problem, x}, err == nil
}

// hasRMS reports whether a root mean square is that of the point's row.
func (s *SavedPoint) hasRMS(rms float64) bool {
	size := 0.0
	for _, row := range s.branches[s.branch].rows {
		size = max(size, row.rms)
	}
	// A branch of zeros is so only to rounding.
	return math.Abs(rms-s.row(s.place).rms) <= max(rowTolerance*size, continuation.NewtonTolerance)
}

// confirms reports whether x is an equilibrium with the parameter and the rms of the point's row.
func (s *SavedPoint) confirms(ctx context.Context, problem continuation.Problem, x []float64) bool {
	if len(x) != problem.Dim() || !s.hasRMS(rootMeanSquare(x)) {
		return false
	}
	solved, err := continuation.Solve(ctx, problem, continuation.State{X: slices.Clone(x), P: s.row(s.place).p})
	return err == nil && s.hasRMS(rootMeanSquare(solved.X))
}

// A journalPoint and a journalRecord have those fields of the tracer's records that every format keeps.
type (
	journalPoint struct {
		State continuation.State
		RMS   float64
	}
	journalRecord struct {
		Leg    struct{ Path string }
		Points []journalPoint
	}
)

// readLegs returns the points of a journal, branch by branch. What cannot be read is left out.
func readLegs(dir string) [][]journalPoint {
	records, _ := rundir.ReadJournal(dir)
	byName := map[string][]journalPoint{}
	for _, data := range records {
		var r journalRecord
		var start []byte
		err := gob.NewDecoder(bytes.NewReader(data)).Decode(&r)
		if err != nil {
			// A diagram with several starts puts the number of the start, and a space, before each record.
			start, data, _ = bytes.Cut(data, []byte(" "))
			err = gob.NewDecoder(bytes.NewReader(data)).Decode(&r)
		}
		if name := string(start) + r.Leg.Path; err == nil {
			byName[name] = append(byName[name], r.Points...)
		}
	}
	return lists.Map(slices.Sorted(maps.Keys(byName)), func(name string) []journalPoint { return byName[name] })
}

// candidates returns the states that may be the point's, in the coordinates of an anchor on its branch. Records are
// known by their parameter and rms, which the table has to the last digit, so that no superseded one is taken.
func (s *SavedPoint) candidates(a anchor, legs [][]journalPoint) (states [][]float64) {
	if a.place == s.place {
		return [][]float64{a.x}
	}
	find := func(leg []journalPoint, at place) []float64 {
		row := s.row(at)
		for _, p := range leg {
			if p.State.P == row.p && p.RMS == row.rms {
				return p.State.X
			}
		}
		return nil
	}
	for _, leg := range legs {
		known, wanted := find(leg, a.place), find(leg, s.place)
		switch {
		case known == nil || len(wanted) != len(known):
		case len(known) != len(a.x):
			states = append(states, liftLike(a.x, known, wanted))
		case floats.Distance(known, a.x, 2) <= rowTolerance*floats.Norm(known, 2)+continuation.NewtonTolerance:
			states = append(states, wanted)
		}
	}
	return states
}

// liftLike returns the state whose coordinates are y, given that x has the coordinates known. Under a group of signed
// permutations the journal has one coordinate for each orbit of unknowns, in order of first appearance, and the orbits
// show in x as the entries of equal size. If they do not, it returns nil.
func liftLike(x, known, y []float64) []float64 {
	const roundingBits = 12 // of the mantissa, in which the members of an orbit may differ
	orbits, lifted := map[uint64]int{}, make([]float64, len(x))
	for i, v := range x {
		if v == 0 {
			continue
		}
		size := math.Float64bits(math.Abs(v)) >> roundingBits
		if _, seen := orbits[size]; !seen {
			orbits[size] = len(orbits)
		}
		orbit := orbits[size]
		if orbit >= len(y) || known[orbit] == 0 {
			return nil
		}
		lifted[i] = v / known[orbit] * y[orbit]
	}
	return lifted
}

// span returns the range of the run, narrowed to what the branch and its ancestors cover.
func (s *SavedPoint) span() Range {
	covered := Range{math.Inf(1), math.Inf(-1)}
	for at := &s.place; at != nil; at = s.branches[at.branch].origin {
		rows := s.branches[at.branch].rows
		if at.branch != s.branch {
			rows = rows[:at.point+1]
		}
		for _, row := range rows {
			covered = Range{min(covered.Min, row.p), max(covered.Max, row.p)}
		}
	}
	lo, hi, err := param.Range(string(s.run.Method["range"]))
	if err != nil {
		return covered
	}
	margin := (covered.Max - covered.Min) / 100 // so that a fold is not on a bound
	return Range{max(lo, covered.Min-margin), min(hi, covered.Max+margin)}
}

// follow traces from an anchor to the point, and switches only at the origins on the way. It returns nil if it does not arrive.
func (s *SavedPoint) follow(ctx context.Context, j *job, a anchor) (continuation.Problem, []float64) {
	span, value := s.span(), s.row(s.place).p
	var origins []float64
	for at := s.place; at.branch != a.branch; {
		at = *s.branches[at.branch].origin
		origins = append(origins, s.row(at).p)
	}
	settings := continuation.DiagramSettings{
		Settings: continuation.Settings{Min: span.Min, Max: span.Max, Marks: []float64{value}, Threads: j.Threads},
		Depth:    len(origins),
		Where: func(p continuation.Point) bool {
			return slices.ContainsFunc(origins, func(v float64) bool { return math.Abs(v-p.P) <= rowTolerance*(span.Max-span.Min) })
		},
	}
	// A branch that fails may have passed the point.
	found, _ := continuation.Diagram(ctx, a.problem, continuation.State{X: a.x, P: s.row(a.place).p}, settings)
	for _, b := range found.Branches {
		for _, p := range b.Points {
			if b.Depth == settings.Depth && math.Abs(p.P-value) <= continuation.NewtonTolerance*(span.Max-span.Min) && s.hasRMS(p.RMS) {
				return b.Problem, p.X
			}
		}
	}
	return nil, nil
}
