package spatial

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/files/memory"
)

// Options say how a [System] is posed for continuation.
type Options struct {
	// Param names the free parameter, and Min and Max bound it. Both may be its own value.
	Param    string
	Min, Max float64
	// Second names another parameter that [Problem.Second] will change, if any, between SecondMin and SecondMax.
	Second               string
	SecondMin, SecondMax float64
	// NonAxial has a diagram follow the branches that no axial subgroup guarantees, besides counting them.
	NonAxial bool
	// Truncation, if its Oversampling is set, is the one to begin with, such as that of an earlier run.
	Truncation Truncation
}

// A posing is a System on a domain at one resolution: what all the problems of a diagram share.
type posing struct {
	*setting
	domain     Domain
	resolution Truncation
	// rateForm is set if the System takes the faster path, which needs no truncation.
	rateForm *rateForm
	// scouting leaves out the eigenproblems of patterns, and lets a state pass that the resolution is too coarse for.
	scouting bool

	// demand is the finest resolution that any state has needed.
	demandLock sync.Mutex
	demand     Truncation
}

// A setting is the part of a posing that no domain or resolution changes.
type setting struct {
	Options
	system *System
	form   *form
	// free is the index of the parameter, and paramUnit its size where it passes through zero.
	free      int
	paramUnit float64
	// uniform is the state that the problem starts from, and conserved are the weights of the means that keep its values.
	uniform   []float64
	conserved [][]float64
	// fieldGroup lists the symmetries of the fields, the identity first.
	fieldGroup []continuation.Symmetry
	plain      *shape
}

// Pose returns the problem of the uniform states on a domain, and the state that has the System's initial values, which
// should be an equilibrium or close to one. [continuation.Diagram] finds the patterns from there.
//
// Unless the domain has a Grid, the truncation is one that resolves the simplest patterns over the range. A branch that
// needs more ends with [ErrUnresolved].
func (s *System) Pose(ctx context.Context, d Domain, o Options) (*Problem, continuation.State, error) {
	p, err := s.newPosing(d, o)
	if err != nil {
		return nil, continuation.State{}, err
	}
	if o.Min < o.Max && p.system.checkSmooth() != nil {
		return nil, continuation.State{}, errCorner
	}
	p.rateForm = p.detectRate()
	if p.rateForm == nil && d.Grid == 0 && o.Min < o.Max && o.Truncation.Oversampling == 0 {
		p = p.at(d, p.pilot(ctx))
	}
	err = errors.Join(p.affordable(), ctx.Err())
	if err != nil {
		return nil, continuation.State{}, err
	}
	flat := p.flat()
	return flat, p.start(flat), nil
}

func (s *System) newPosing(d Domain, o Options) (*posing, error) {
	err := d.Validate()
	if err != nil {
		return nil, err
	}
	s = s.on(d)
	free, err := s.freeIndex(o.Param)
	if err != nil {
		return nil, err
	}
	t := &setting{Options: o, system: s, form: s.form(), free: free, paramUnit: 1, uniform: s.initial, plain: plainShape(len(s.initial))}
	if o.Max > o.Min {
		t.paramUnit = min(1, o.Max-o.Min)
	}
	t.fieldGroup, err = s.fieldGroup(o.Param, o.Second)
	if err != nil {
		return nil, err
	}
	// Any truncation would do to begin with. This one holds a weakly nonlinear pattern.
	first := Truncation{Reach: 8 * generic, BlockReach: 6 * generic, Oversampling: 1}
	if o.Truncation.Oversampling != 0 {
		first = o.Truncation
	}
	if !(first.BlockReach >= 1 && first.Reach >= first.BlockReach && first.Oversampling >= 1 && first.Oversampling <= mostOversampling) {
		return nil, fmt.Errorf("%+v is no truncation", first)
	}
	if d.Grid > 0 {
		reach := float64(d.Grid-1) / float64(2*d.Cells) * generic
		if d.Lattice == Hexagonal {
			reach *= math.Sqrt(3) / 2
		}
		if reach < 1 {
			return nil, fmt.Errorf("a grid of %d points cannot hold %d waves", d.Grid, d.Cells)
		}
		first = Truncation{reach, reach, 2}
	}
	p := t.at(d, first)
	// A law must hold at the start and at a value that is not special.
	other := s.values()
	other[free] = o.Min + (o.Max-o.Min)/math.Pi
	t.conserved = p.conservedMeans(s.values())
	if o.Min < o.Max && len(p.conservedMeans(other)) < len(t.conserved) {
		t.conserved = p.conservedMeans(other)
	}
	return p, p.affordable()
}

func (t *setting) at(d Domain, r Truncation) *posing {
	return &posing{setting: t, domain: d, resolution: r, demand: r}
}

// fieldGroup returns all products of the declared symmetries, which must hold whatever the named parameters are.
func (s *System) fieldGroup(free ...string) ([]continuation.Symmetry, error) {
	const most = 48
	var indices []int
	for _, name := range free {
		if i, known := s.index(name); known {
			indices = append(indices, i)
		}
	}
	err := s.checkSymmetries(indices...)
	if err != nil {
		return nil, err
	}
	n := len(s.fieldNames)
	group := []continuation.Symmetry{{To: make([]int, n), Negate: make([]bool, n)}}
	for i := range n {
		group[0].To[i] = i
	}
	for next := 0; next < len(group); next++ {
		for _, g := range s.symmetries {
			product := continuation.Symmetry{To: make([]int, n), Negate: make([]bool, n)}
			for i, to := range group[next].To {
				product.To[i], product.Negate[i] = g.To[to], g.Negate[to] != group[next].Negate[i]
			}
			same := func(h continuation.Symmetry) bool {
				return slices.Equal(h.To, product.To) && slices.Equal(h.Negate, product.Negate)
			}
			if !slices.ContainsFunc(group, same) {
				group = append(group, product)
			}
		}
		if len(group) > most {
			return nil, fmt.Errorf("the symmetries of the fields generate more than %d elements: declare fewer", most)
		}
	}
	return group, nil
}

// metric gives the squared length of a wavevector in units of the domain's wavenumber.
func (d Domain) metric() [2][2]float64 {
	cells := float64(d.Cells)
	if d.Boundary == Neumann {
		cells *= 2
	}
	unit := 1 / (cells * cells)
	switch d.Lattice {
	case Hexagonal:
		return [2][2]float64{{unit, -unit / 2}, {-unit / 2, unit}}
	case Rectangular:
		return [2][2]float64{{unit, 0}, {0, unit / (d.Aspect * d.Aspect)}}
	}
	return [2][2]float64{{unit, 0}, {0, unit}}
}

// model returns the geometry.
func (p *posing) model() model {
	m := newModel(engine.Model{Metric: p.domain.metric(), Reach: p.resolution.Reach, Components: p.form.fields, NonAxial: p.NonAxial}, p.domain.Lattice == Line)
	m.walls, m.blockReach, m.posing = p.domain.Boundary == Neumann, p.resolution.BlockReach, p
	ofPlane := m.Operations
	for _, g := range p.fieldGroup[1:] {
		for _, o := range ofPlane {
			m.Operations = append(m.Operations, operation{Waves: o.Waves, Components: g.To, negate: g.Negate, ofFields: true})
		}
	}
	return m
}

// affordable returns a [*memory.Shortage] if the bases of a few branches would not fit in memory.
func (p *posing) affordable() error {
	// These are for each wave and field, of the states and of the blocks. BenchmarkMemoryOfSystems in package study measures the peaks.
	const stateBytes, blockBytes = 400, 1200
	metric, r := p.domain.metric(), p.resolution
	if p.rateForm != nil {
		r.Reach, r.BlockReach = p.rateForm.reach, p.rateForm.reach
	}
	sites := func(reach float64) float64 {
		waves := reach / math.Sqrt(metric[0][0])
		if p.domain.Lattice != Line {
			waves = math.Pi * reach * reach / 2 / math.Sqrt(metric[0][0]*metric[1][1]-metric[0][1]*metric[0][1])
		}
		return waves * float64(p.form.fields)
	}
	return memory.Check(stateBytes*sites(r.Reach) + blockBytes*sites(r.BlockReach))
}

// flat returns the problem of the uniform states that have the symmetry of the start.
func (p *posing) flat() *Problem {
	if p.rateForm != nil {
		m := newModel(p.rateForm.model(p.system.values()), false)
		m.NonAxial, m.posing = p.NonAxial, p
		return m.flat()
	}
	d := newDomain(p.model())
	var fixing subgroup
	for _, o := range d.Operations {
		moves := false
		for i, to := range o.Components {
			moves = moves || o.negate[i] && p.uniform[to] != -p.uniform[i] || !o.negate[i] && p.uniform[to] != p.uniform[i]
		}
		if !moves {
			fixing.motions = append(fixing.motions, motion{operation: o})
		}
	}
	s := d.newSpace(fixing)
	return &Problem{s, &systemEquations{posing: p, layout: p.newLayout(s), params: p.system.values()}}
}

func (p *posing) start(flat *Problem) continuation.State {
	z := make([]complex128, len(p.uniform)) // the sites of k = 0 come first
	for i, v := range p.uniform {
		z[i] = complex(v, 0)
	}
	return continuation.State{X: flat.unknowns(z), P: p.system.paramValues[p.free]}
}

// pilot returns a resolution for the branches that leave the uniform state of a single cell, which cost next to nothing.
func (p *posing) pilot(ctx context.Context) Truncation {
	// The steps may be long, since only the sharpest state matters. Another round follows one that was far too coarse.
	const rounds, maxStep, maxSteps = 6, 0.2, 100
	cell, r := p.domain, p.resolution
	if cell.Cells > 1 {
		cell.Cells, cell.Boundary, cell.Aspect = 1, Periodic, 1
	}
	settings := continuation.DiagramSettings{Depth: 1, Switch: 2}
	settings.Settings = continuation.Settings{Min: p.Min, Max: p.Max, MaxStep: maxStep, MaxSteps: maxSteps, Threads: 1}
	for range rounds {
		trial := p.at(cell, r)
		trial.scouting = true
		flat := trial.flat()
		_, _ = continuation.Diagram(ctx, flat, trial.start(flat), settings) // what fails here fails again, and is reported then
		next := trial.next()
		if p.at(p.domain, next).affordable() != nil {
			break
		}
		near := next.Reach < mostGrowth*r.Reach && next.Oversampling < mostGrowth*r.Oversampling
		r = next
		if near {
			break
		}
	}
	return r
}

// Second returns a System's problem in the same coordinates, as a function of the parameter that was posed as Second. Its
// members share work space with this one, so only one may be in use at a time.
func (p *Problem) Second() (continuation.Family, error) {
	posed := p.own.posing
	if posed == nil {
		return nil, errors.New("the problem is not that of a System")
	}
	i, err := posed.system.freeIndex(posed.Second)
	if err != nil {
		return nil, err
	}
	return func(second float64) continuation.Problem {
		params := posed.system.values()
		params[i] = second
		e, general := p.equations.(*systemEquations)
		if !general {
			return p.withRate(posed.rateForm.rate(params))
		}
		return &Problem{p.space, &systemEquations{posing: posed, layout: e.layout, params: params}}
	}, nil
}
