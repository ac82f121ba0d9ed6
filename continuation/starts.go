package continuation

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Start is an equilibrium from which a diagram sets out, with a name for its branch.
type Start struct {
	State

	Name string
}

// DiagramFrom is [Diagram] from several equilibria. It passes over a start that lies on a branch already traced or, if
// the problem is [Symmetric] or [Equivariant], on an image of one under the group's listed elements. A start's name, if it
// has one, goes to its branch, and "from" that name to those that leave it. The journal serves the whole run.
func DiagramFrom(ctx context.Context, problem Problem, starts []Start, settings DiagramSettings) (Result, error) {
	var all Result
	journal := settings.Journal
	for i, start := range starts {
		covered, err := all.covers(ctx, problem, start.State)
		if err != nil {
			return all, err
		}
		if covered {
			continue
		}
		if journal != nil {
			settings.Journal = journalPart{journal, fmt.Sprintf("%d ", i)}
		}
		part, err := Diagram(ctx, problem, start.State, settings)
		all.merge(part, start.Name)
		if err != nil {
			return all, err
		}
	}
	return all, nil
}

// covers reports whether a branch of the problem passes through the state, or through one of its images.
func (r *Result) covers(ctx context.Context, problem Problem, at State) (bool, error) {
	if len(r.Branches) == 0 {
		return false, nil
	}
	at, err := Solve(ctx, problem, at)
	if err != nil {
		return false, nil //nolint:nilerr // Diagram reports a start that is no equilibrium.
	}
	s, err := symmetryOf(problem, at)
	if err != nil {
		return false, err
	}
	images, blocks := [][]float64{at.X}, make([][]int, len(at.X))
	for i := range blocks {
		blocks[i] = []int{i}
	}
	if s != nil {
		blocks = s.blocks
		for _, e := range s.group.Elements[1:] {
			images = append(images, e(at.X))
		}
	}
	for _, b := range r.Branches {
		for i := 1; i < len(b.Points) && len(b.Points[i].X) == len(at.X); i++ {
			p, q := b.Points[i-1], b.Points[i]
			near := func(x []float64) bool {
				return floats.Distance(p.X, x, 2) <= 2*floats.Distance(p.X, q.X, 2)+offOrbit*floats.Norm(x, 2)
			}
			if (p.P-at.P)*(q.P-at.P) > 0 || p.P == q.P || !slices.ContainsFunc(images, near) {
				continue
			}
			guess := floats.AddScaledTo(make([]float64, len(p.X)), p.X, (at.P-p.P)/(q.P-p.P), difference(q.X, p.X))
			crossing, err := Solve(ctx, problem, State{X: guess, P: at.P})
			if err == nil && slices.ContainsFunc(images, func(x []float64) bool { return sameEquilibrium(problem, blocks, crossing, x) }) {
				return true, nil
			}
		}
	}
	return false, nil
}

// sameEquilibrium compares two equilibria block by block. A block in which they differ may hold nothing but error, and
// the equations are then as well satisfied between the two.
func sameEquilibrium(problem Problem, blocks [][]int, a State, x []float64) bool {
	s := symmetry{base: problem}
	chord := difference(x, a.X)
	first, second := s.eval(a.X, a.P), s.eval(x, a.P)
	middle := s.eval(floats.AddScaledTo(make([]float64, len(x)), a.X, between, chord), a.P)
	return !slices.ContainsFunc(blocks, func(block []int) bool {
		return blockNorm(block, chord) > offOrbit*blockNorm(block, x) &&
			!(blockNorm(block, middle) <= 10*max(blockNorm(block, first), blockNorm(block, second)))
	})
}

// merge appends a diagram, and names its branches after its start.
func (r *Result) merge(part Result, name string) {
	offset := len(r.Branches)
	for _, b := range part.Branches {
		switch {
		case name == "":
		case b.Parent < 0:
			b.Name = name
		default:
			b.Name = "from " + name
		}
		if b.Parent >= 0 {
			b.Parent += offset
		}
		r.Branches = append(r.Branches, b)
	}
	for _, j := range part.Junctions {
		j.Branch += offset
		for i := range j.Followed {
			j.Followed[i] += offset
		}
		r.Junctions = append(r.Junctions, j)
	}
}

// A journalPart is the records of a journal that begin with a prefix.
type journalPart struct {
	whole  Journal
	prefix string
}

func (j journalPart) Records() (records [][]byte) {
	for _, r := range j.whole.Records() {
		rest, ok := bytes.CutPrefix(r, []byte(j.prefix))
		if ok {
			records = append(records, rest)
		}
	}
	return records
}

func (j journalPart) Append(record []byte) error {
	return j.whole.Append(append([]byte(j.prefix), record...))
}
