package pinwheel

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
)

// A Start is an equilibrium from which a diagram sets out, with a name for its branch.
type Start struct {
	continuation.State

	Name string
}

// equivariant is a family with the symmetries that hold all along a range of its parameter.
type equivariant struct {
	*Family

	moves []gridMove
}

func (e equivariant) Symmetries() []continuation.Symmetry {
	all := make([]continuation.Symmetry, len(e.moves))
	for i, move := range e.moves {
		all[i].To = make([]int, e.Dim())
		for k := range all[i].To {
			all[i].To[k] = move.image(k)
		}
	}
	return all
}

// Diagram is [continuation.Diagram] from several equilibria. It leaves out a start that lies on a branch already
// traced, or on its image under a symmetry that holds all along the range. The journal serves the whole run.
func (f *Family) Diagram(ctx context.Context, starts []Start, s continuation.DiagramSettings) (continuation.Result, error) {
	var all continuation.Result
	elements, err := f.torus.elements()
	if err != nil {
		return all, err
	}
	// A mirror, or the symmetry of chi = 0, does not hold at a generic value.
	generic := f.at(s.Min + 0.3819660113*(s.Max-s.Min))
	if generic == nil || f.at(s.Min) == nil || f.at(s.Max) == nil {
		return all, fmt.Errorf("%s cannot range from %g to %g", f.name, s.Min, s.Max)
	}
	elements = slices.DeleteFunc(elements, func(g groups.Isometry) bool { return !(generic.Defect(g) < SymmetryTolerance) })
	problem := equivariant{Family: f}
	for _, g := range elements {
		move, _ := onGrid(g, f.start.cell, f.start.cell)
		problem.moves = append(problem.moves, move)
	}
	journal := s.Journal
	for i, start := range starts {
		if problem.covers(ctx, all, start.State) {
			continue
		}
		if journal != nil {
			s.Journal = journalPart{journal, fmt.Sprintf("%d ", i)}
		}
		part, err := continuation.Diagram(ctx, problem, start.State, s)
		if all = merge(all, part, start.Name); err != nil {
			return all, err
		}
	}
	return all, nil
}

// covers reports whether a branch of the result passes through the state, or through one of its images.
func (e equivariant) covers(ctx context.Context, r continuation.Result, at continuation.State) bool {
	nearest := func(x []float64) float64 {
		least := floats.Distance(x, at.X, 2)
		for _, move := range e.moves {
			least = min(least, floats.Distance(move.move(x), at.X, 2))
		}
		return least
	}
	for _, b := range r.Branches {
		for i := 1; i < len(b.Points); i++ {
			p, q := b.Points[i-1], b.Points[i]
			if (p.P-at.P)*(q.P-at.P) > 0 || p.P == q.P || nearest(p.X) > 2*floats.Distance(p.X, q.X, 2)+1e-6 {
				continue
			}
			guess := floats.ScaleTo(make([]float64, len(p.X)), (q.P-at.P)/(q.P-p.P), p.X)
			floats.AddScaled(guess, (at.P-p.P)/(q.P-p.P), q.X)
			crossing, err := continuation.Solve(ctx, e.Family, continuation.State{X: guess, P: at.P})
			if err == nil && nearest(crossing.X) < 1e-6*floats.Norm(at.X, 2) {
				return true
			}
		}
	}
	return false
}

// merge appends a diagram, and names its branches after its start.
func merge(all, part continuation.Result, name string) continuation.Result {
	offset := len(all.Branches)
	for _, b := range part.Branches {
		if b.Name = name; b.Parent >= 0 {
			b.Name, b.Parent = "from "+name, b.Parent+offset
		}
		all.Branches = append(all.Branches, b)
	}
	for _, j := range part.Junctions {
		j.Branch += offset
		for i := range j.Followed {
			j.Followed[i] += offset
		}
		all.Junctions = append(all.Junctions, j)
	}
	return all
}

// A journalPart is the records of a journal that begin with a prefix.
type journalPart struct {
	whole  continuation.Journal
	prefix string
}

func (j journalPart) Records() (records [][]byte) {
	for _, r := range j.whole.Records() {
		if rest, ok := bytes.CutPrefix(r, []byte(j.prefix)); ok {
			records = append(records, rest)
		}
	}
	return records
}

func (j journalPart) Append(record []byte) error {
	return j.whole.Append(append([]byte(j.prefix), record...))
}
