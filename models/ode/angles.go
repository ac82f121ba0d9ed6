package ode

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// A fold is the declaration of an angle, by XPPAUT's "@ fold=NAME".
type fold struct {
	name string
	at   expr.Position
}

// angles is what a compiled model knows of those among its unknowns.
type angles struct {
	// turns holds the period of each unknown, or 0. It is nil if none has one.
	turns []float64
	// rotations lists the directions in which the angles can turn together with no effect. The product of frame k with
	// rotation l is 1 if k = l, and otherwise 0.
	rotations []law
	frames    [][]float64
	// drift gives the rate of each rotation, and period that of the forcing. Either may be nil.
	drift, period *sym.Program
	warnings      []string
}

// fold reads the name of an angle, or of an array of them.
func (p *parser) fold(name string, at expr.Position) {
	p.Range = nil
	word := p.word(expr.Join(at, name))
	p.each(at, func(j int) { p.model.folds = append(p.model.folds, fold{word.Expand(j), at}) })
	p.Range = nil
}

func (m *Model) resolveFolds() {
	m.folds = slices.DeleteFunc(m.folds, func(f fold) bool {
		s := m.find(f.name)
		if s == nil || s.kind != variable {
			m.warn(f.at, "@ fold is passed over, since %s has no differential equation%s", f.name, suggest(f.name, m.Variables()))
		}
		return s == nil || s.kind != variable
	})
}

// turn is the period of every angle.
func (m *Model) turn() float64 { return cmp.Or(math.Abs(m.options["tor_per"]), 2*math.Pi) }

// roundTurn is the turn, or the multiple of π that the file has given to a few digits.
func (m *Model) roundTurn() float64 {
	const fewDigits = 0.002
	if exact := math.Pi * math.Round(m.turn()/math.Pi); math.Abs(exact-m.turn()) < fewDigits*exact {
		return exact
	}
	return m.turn()
}

// A sampler evaluates formulas of the unknowns and two parameters at random points near the initial ones.
type sampler struct {
	*Model
	random *rand.Rand
	free   []*symbol
	size   int
}

func (s sampler) point(trial int) []float64 {
	x, scale := make([]float64, s.size+2), math.Pow(10, float64(trial%3-2))
	for i, v := range s.variables {
		x[i] = v.value + (scale+math.Abs(v.value)/10)*s.random.Float64()
	}
	for _, f := range s.folds {
		x[s.find(f.name).place] = s.turn() * s.random.Float64()
	}
	for i := len(s.variables); i < s.size; i++ {
		x[i] = s.random.Float64()
	}
	for i, p := range s.free {
		x[s.size+i] = s.random.Float64()
		if !math.IsNaN(p.value) {
			x[s.size+i] = p.value + x[s.size+i]*max(math.Abs(p.value)/10, scale)
		}
	}
	return x
}

// repeats reports whether the formulas are the same after a turn of one unknown.
func (s sampler) repeats(f *sym.Program, roots, index int, turn float64) bool {
	// Large networks get fewer trials for each of their angles.
	trials := max(3, 24/len(s.folds))
	before, after, noise := make([]float64, roots), make([]float64, roots), make([]float64, roots)
	for trial := range trials {
		x := s.point(trial)
		f.Run(before, x)
		x[index] += turn
		f.Run(after, x)
		f.Rounding(noise, x)
		for i, v := range before {
			if math.Abs(after[i]-v) > 1000*noise[i]+cancelled*math.Abs(v) {
				return false
			}
		}
	}
	return true
}

// periods returns the turn of each unknown in which the formulas are periodic, and warns of the angles in which they are not.
func (s sampler) periods(g *sym.Graph, roots []sym.Expr) (turns []float64, warnings []string) {
	f := g.Compile(roots, s.size+2)
	const mostWarnings = 5
	candidates := []float64{s.roundTurn(), s.turn()}
	turns = make([]float64, s.size)
	for _, angle := range s.folds {
		index := s.find(angle.name).place
		k := slices.IndexFunc(candidates, func(turn float64) bool { return s.repeats(f, len(roots), index, turn) })
		if k >= 0 {
			turns[index] = candidates[k]
		} else if len(warnings) < mostWarnings {
			warnings = append(warnings, fmt.Sprintf("%v: @ fold is passed over: the equations do not repeat when %s grows by %g; @ tor_per gives another period",
				angle.at, angle.name, s.turn()))
		}
	}
	return turns, warnings
}

// findAngles checks the declared angles against the equations f, and finds their common rotations.
func (m *Model) findAngles(g *sym.Graph, f []sym.Expr, free []*symbol) (a angles) {
	if m.folds == nil {
		return a
	}
	n := len(f)
	s := sampler{m, rand.New(rand.NewPCG(1, 3)), free, n}
	a.turns, a.warnings = s.periods(g, f)
	if n <= maxLawDim {
		a.rotations = s.rotations(g, f, a.turns)
	}
	if len(a.rotations) == 0 {
		return a
	}
	// The pseudo-inverse is the mean of the angles that turn, which any symmetry respects.
	rows := mat.NewDense(len(a.rotations), n, nil)
	for k, r := range a.rotations {
		rows.SetRow(k, r.coefficients)
	}
	var gram, frames mat.Dense
	gram.Mul(rows, rows.T())
	_ = frames.Solve(&gram, rows) // the pivots make the rows independent
	for k := range a.rotations {
		a.frames = append(a.frames, frames.RawRowView(k))
	}
	return a
}

// findTurns finds the angles of a run. They are integrated unwrapped, which is the same if nothing tells their turns apart.
func (flow *Flow) findTurns(m *Model) {
	if m.folds == nil {
		return
	}
	free := []*symbol{m.time}
	b, n := m.newBuilder(free), len(m.variables)
	f := b.formulas(m.variables)
	for _, e := range m.events {
		f = append(f, b.build(e.condition, scope{j: e.j}))
	}
	var warnings []string
	flow.turns, warnings = sampler{m, rand.New(rand.NewPCG(1, 3)), free, n}.periods(b.graph, f)
	flow.Warnings = append(flow.Warnings, warnings...)
}

// rotations returns the combinations of angles that the Jacobian annihilates from the right.
func (s sampler) rotations(g *sym.Graph, f []sym.Expr, turns []float64) (found []law) {
	const trials = 12
	n := s.size
	for i, turn := range turns {
		if turn > 0 {
			found = append(found, law{make([]float64, n), i})
			found[len(found)-1].coefficients[i] = 1
		}
	}
	j := g.Jacobian(f, n, n)
	program, usable := g.Compile(j.Entries, n+2), 0
	entries, noise := make([]float64, len(j.Entries)), make([]float64, len(j.Entries))
	for trial := 0; trial < trials && len(found) > 0; trial++ {
		x := s.point(trial)
		program.Run(entries, x)
		if slices.ContainsFunc(entries, func(v float64) bool { return !(math.Abs(v) < 1e100) }) {
			continue
		}
		usable++
		program.Rounding(noise, x)
		for i := range n {
			row, blur := make([]float64, n), make([]float64, n)
			for k := j.Start[i]; k < j.Start[i+1]; k++ {
				row[j.Columns[k]], blur[j.Columns[k]] = entries[k], noise[k]
			}
			found = eliminate(found, row, blur, 1)
		}
	}
	// A step function of an angle has no slope, and a narrow pulse next to none. Their values tell.
	values := g.Compile(f, n+2)
	return slices.DeleteFunc(found, func(r law) bool { return usable == 0 || !s.isNeutral(values, r) })
}

// isNeutral reports whether the formulas keep their values all the way round a rotation.
func (s sampler) isNeutral(f *sym.Program, rotation law) bool {
	const stops = 256
	x, before, after, noise := s.point(0), make([]float64, s.size), make([]float64, s.size), make([]float64, s.size)
	f.Run(before, x)
	for range stops {
		floats.AddScaled(x[:s.size], s.turn()/stops, rotation.coefficients)
		f.Run(after, x)
		f.Rounding(noise, x)
		for i, v := range before {
			if math.Abs(after[i]-v) > 10*stops*noise[i]+cancelled*math.Abs(v) {
				return false
			}
		}
	}
	return true
}

// corotate takes the common rotations out of the equations. States that turn rigidly are then equilibria, and the frame's
// mean angle is conserved, and so is neutral.
func (a *angles) corotate(g *sym.Graph, f []sym.Expr) []sym.Expr {
	if len(a.rotations) == 0 {
		return f
	}
	turned, rates := slices.Clone(f), make([]sym.Expr, len(a.rotations))
	for k, r := range a.rotations {
		for i, weight := range a.frames[k] {
			rates[k] = g.Binary(sym.Add, rates[k], g.Binary(sym.Mul, g.Const(weight), f[i]))
		}
		for i, c := range r.coefficients {
			turned[i] = g.Binary(sym.Sub, turned[i], g.Binary(sym.Mul, g.Const(c), rates[k]))
		}
	}
	a.drift = g.Compile(rates, len(f)+2)
	return turned
}

// goesRound reports whether a combination of the unknowns has an angle in it, and so may grow for ever on a cycle.
func (a *angles) goesRound(l law) bool {
	for i, turn := range a.turns {
		if turn > 0 && l.coefficients[i] != 0 {
			return true
		}
	}
	return false
}

// Turns returns the whole turns of the angles that are nearest to a change of the state, or nil for none. Where the angles
// have a common rotation, the turns are those of their differences, in the frame that turns with their mean.
func (s *System) Turns(change []float64) (turns []float64) {
	if s.turns == nil {
		return nil
	}
	if s.rotations != nil {
		change = slices.Clone(change)
	}
	for _, r := range s.rotations {
		floats.AddScaled(change, -change[r.pivot], r.coefficients)
	}
	for i, turn := range s.turns {
		if turn > 0 && math.Abs(change[i]) > turn/2 && !math.IsInf(change[i], 0) {
			if turns == nil {
				turns = make([]float64, s.n)
			}
			turns[i] = turn * math.Round(change[i]/turn)
		}
	}
	for k := 0; turns != nil && k < len(s.rotations); k++ {
		floats.AddScaled(turns, -floats.Dot(s.frames[k], turns), s.rotations[k].coefficients)
	}
	return turns
}

// Rotations names the angles of each common rotation, as in "a, b, c". The system is posed in a frame that turns with them.
func (s *System) Rotations() (descriptions []string) {
	for _, r := range s.rotations {
		var names []string
		for i, c := range r.coefficients {
			if c != 0 {
				names = append(names, s.names[i])
			}
		}
		descriptions = append(descriptions, strings.Join(names, ", "))
	}
	return descriptions
}

// Drift stores in dst the rate at which the frame turns, for each of the [System.Rotations].
func (s *System) Drift(dst, x []float64, p float64) {
	if s.drift != nil {
		s.drift.Run(dst, x, []float64{p, s.second})
	}
}

// Warnings lists the declared angles in which the equations are not periodic. They are taken for ordinary variables.
func (s *System) Warnings() []string { return slices.Clone(s.warnings) }

// Wrap moves each angle of a state by whole turns, into the turn that starts at 0.
func (flow *Flow) Wrap(x []float64) {
	for i, turn := range flow.turns {
		if turn > 0 {
			x[i] -= turn * math.Floor(x[i]/turn)
		}
	}
}
