package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/proofs"
	"github.com/bifurc/bifurc/reports"
)

// ProveOptions are the flags of bifurc prove. The zero value takes the marks and the ends of a diagram, with the folds
// and the Hopf points of an .ode model, or every state of a run of [States].
type ProveOptions struct {
	// Model has the run's equations. It is needed only if the run holds no copy of them.
	Model *Model
	// Where selects rows by the columns of the tables points, special and branches, or of states.
	Where []string
	// Stretches are proved as a whole. With them, rows are taken only if Where is given.
	Stretches []BranchRange
}

// A BranchRange is the part of a branch over a range of the parameter.
type BranchRange struct {
	Branch int
	Range  Range
}

// Prove turns the equilibria of a saved run of [Diagram] or [States] into theorems. Its tables are proofs, stretches and
// bifurcations, and its file theorems.tex states them. What cannot be proved has a reason, and is no error.
func Prove(ctx context.Context, dir string, o ProveOptions, s Settings) (*Result, error) {
	run, err := loadRun(dir)
	switch {
	case err != nil:
		return nil, badInput(err)
	case run.Command != "diagram" && run.Command != "states":
		return nil, usagef("%s holds a run of %s; prove needs one of diagram or states", run.dir, run.Command)
	case run.finished() != nil:
		return nil, badInput(run.finished())
	}
	m, err := run.ownModel(o.Model)
	if err != nil {
		return nil, badInput(err)
	}
	return compute(m, s, "prove", func(j *job, able provable) (*Result, error) {
		p, err := newProving(j, m, able, run)
		if err == nil {
			err = p.choose(o)
		}
		if err != nil {
			return nil, badInput(err)
		}
		if _, err = j.open(map[string]string{"run": run.digest()}); err != nil {
			return nil, err
		}
		p.provePoints(ctx)
		p.proveStretches(ctx)
		return p.result(), ctx.Err()
	})
}

// A proving is the work of one call of [Prove]. A run of states is held as branches of one point each.
type proving struct {
	*job
	posedChecker
	model *Model
	saved SavedPoint

	points       []provedPoint
	bifurcations []provedBifurcation
	stretches    []provedStretch
}

type provedPoint struct {
	place
	proofs.Theorem
}

type provedBifurcation struct {
	place
	proofs.Bifurcation
}

// A provedStretch starts from the state at its place.
type provedStretch struct {
	place
	over Range
	proofs.Stretch
}

var errNotReached = errors.New("the run was interrupted")

func newProving(j *job, m *Model, able provable, run *savedRun) (*proving, error) {
	p := &proving{job: j, model: m, saved: *run.point()}
	var err error
	p.posedChecker, err = able.checker(p.saved.Param, run.Method, j.Threads)
	if err != nil {
		p.checker = noChecker{err}
	}
	if !p.ofStates() {
		return p, p.saved.readBranches()
	}
	value, _ := valueOf(m.model, p.saved.Param) // there may be no parameter
	states, err := run.table("states")
	for i := 0; err == nil && i < states.Len(); i++ {
		p.saved.branches = append(p.saved.branches, savedBranch{rows: []savedRow{{p: value}}})
	}
	return p, err
}

func (p *proving) ofStates() bool { return p.saved.run.Command == "states" }

func (p *proving) stateFile(at place) string {
	if p.ofStates() {
		return stateFile(at.branch)
	}
	return at.stateFile()
}

func (p *proving) isSaved(at place) bool { return slices.Contains(p.saved.run.Files, p.stateFile(at)) }

// choose lists what is to be proved.
func (p *proving) choose(o ProveOptions) error {
	selected, err := p.selected(o.Where)
	if err != nil {
		return err
	}
	_, flow := p.checker.(proofs.Flow)
	for b, branch := range p.saved.branches {
		for k, row := range branch.rows {
			at := place{b, k}
			usual := o.Stretches == nil && row.period == 0
			wanted := usual && (row.kind == string(continuation.Mark) || k == len(branch.rows)-1 || k == 0 && p.isSaved(at))
			if o.Where != nil {
				usual, wanted = selected[at] && row.period == 0, selected[at]
			}
			if wanted {
				p.points = append(p.points, provedPoint{at, proofs.Theorem{Reason: errNotReached}})
			}
			if usual && flow && (row.kind == string(continuation.Fold) || row.kind == string(continuation.Hopf)) {
				p.bifurcations = append(p.bifurcations, provedBifurcation{at, proofs.Bifurcation{Reason: errNotReached}})
			}
		}
	}
	if o.Where != nil && p.points == nil {
		p.warnf("--where selects no row")
	}
	for _, s := range o.Stretches {
		switch {
		case p.ofStates():
			return errors.New("--stretch needs a run of diagram, not of states")
		case s.Branch < 0 || s.Branch >= len(p.saved.branches):
			return fmt.Errorf("--stretch: %s has no branch %d", p.saved.Dir, s.Branch)
		case !s.Range.given():
			return errors.New("--stretch: a range must run from a lower value to a higher one")
		}
		p.stretches = append(p.stretches, p.passages(s)...)
	}
	return nil
}

// selected returns the rows that meet all conditions. Each applies to the first table that has its column.
func (p *proving) selected(conditions []string) (map[place]bool, error) {
	names := []string{"points", "special", "branches"}
	if p.ofStates() {
		names = []string{"states"}
	}
	met := map[place]int{}
	for _, condition := range conditions {
		var rows *reports.Table
		var first error
		for i := 0; i < len(names) && rows == nil; i++ {
			t, err := p.saved.run.table(names[i])
			if err == nil {
				rows, err = t.Filter(condition)
			}
			first = cmp.Or(first, err)
		}
		if rows == nil {
			return nil, fmt.Errorf("--where: %w", first)
		}
		for at := range p.placesOf(rows) {
			met[at]++
		}
	}
	all := map[place]bool{}
	for at, count := range met {
		all[at] = count == len(conditions)
	}
	return all, nil
}

// placesOf returns the points that the rows of a table stand for. Its first column is the branch, or the state.
func (p *proving) placesOf(rows *reports.Table) map[place]bool {
	places := map[place]bool{}
	point, wholeBranches := rows.Index("point")
	for i := range rows.Len() {
		b := int(rows.At(i, 0).Float())
		if wholeBranches == nil {
			places[place{b, int(rows.At(i, point).Float())}] = true
			continue
		}
		for k := 0; b >= 0 && b < len(p.saved.branches) && k < len(p.saved.branches[b].rows); k++ {
			places[place{b, k}] = true
		}
	}
	return places
}

// state returns the state of a row as it is saved. One that the run did not save is computed again.
func (p *proving) state(ctx context.Context, at place) (arrayfile.Array, error) {
	row := p.saved.row(at)
	_, flow := p.checker.(proofs.Flow)
	switch _, refused := p.checker.(noChecker); {
	case row.period > 0:
		return arrayfile.Array{}, errors.New("proofs cover equilibria, not cycles")
	case refused:
		return arrayfile.Array{}, nil
	case flow && len(row.variables) >= len(p.names):
		return arrayfile.Array{Values: row.variables[:len(p.names)]}, nil
	case p.isSaved(at) || p.ofStates():
		return p.saved.run.state(p.stateFile(at))
	}
	point := p.saved
	point.place = at
	return point.sampled(ctx, p.model)
}

// sampled computes the state of the point again, in the layout in which states are saved.
func (s *SavedPoint) sampled(ctx context.Context, m *Model) (state arrayfile.Array, err error) {
	own, err := s.modelLike(m)
	if err != nil {
		return state, err
	}
	if m, ok := own.model.(*pdeModel); ok && s.run.Method["wavenumber"] != "" {
		err = m.SetParameter("wavenumber", string(s.run.Method["wavenumber"]))
	}
	if err != nil {
		return state, err
	}
	_, err = compute(own, Settings{Threads: 1}, "prove", func(j *job, m diagrammer) (*Result, error) {
		plan, err := m.diagram(ctx, j, DiagramOptions{Param: s.Param, Range: s.span(), FullGrid: s.FullGrid, NonAxial: s.NonAxial, From: s})
		if err != nil {
			return nil, err
		}
		problem, x, err := s.recover(ctx, j, plan)
		state.Values = x
		if err == nil && plan.state != nil {
			state.Values, state.Shape, err = plan.state(continuation.Branch{Problem: problem}, continuation.Point{State: continuation.State{X: x, P: s.row(s.place).p}})
		}
		return nil, err
	})
	return state, err
}

// checkerOf returns the checker, set for the grid of a state.
func (p *proving) checkerOf(state arrayfile.Array) checker {
	fields, ok := p.checker.(proofs.Fields)
	if !ok || len(state.Shape) == 0 {
		return p.checker
	}
	fields.Columns = state.Shape[len(state.Shape)-1]
	return fields
}

func (p *proving) provePoints(ctx context.Context) {
	var done atomic.Int64
	total := len(p.points) + len(p.bifurcations)
	_ = parallel.Each(p.Threads, total, func(i int) error { // an interruption leaves the rest as they are
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case i < len(p.points):
			p.provePoint(ctx, &p.points[i])
		default:
			p.proveBifurcation(ctx, &p.bifurcations[i-len(p.points)])
		}
		p.progress(int(done.Add(1)), total, "points")
		return nil
	})
}

func (p *proving) provePoint(ctx context.Context, point *provedPoint) {
	x, err := p.state(ctx, point.place)
	if point.Reason = err; err == nil {
		point.Theorem = p.checkerOf(x).Point(ctx, x.Values, p.saved.row(point.place).p)
	}
}

func (p *proving) proveBifurcation(ctx context.Context, point *provedBifurcation) {
	flow, _ := p.checker.(proofs.Flow)
	row, prove := p.saved.row(point.place), flow.Fold
	if row.kind == string(continuation.Hopf) {
		prove = flow.Hopf
	}
	x, err := p.state(ctx, point.place)
	if point.Reason = err; err == nil {
		point.Bifurcation = prove(x.Values, row.p)
	}
}

// passages returns a stretch for each time that a branch crosses the whole range, or else for its longest way within it.
func (p *proving) passages(s BranchRange) (whole []provedStretch) {
	rows := p.saved.branches[s.Branch].rows
	longest, most := provedStretch{place{s.Branch, -1}, s.Range, proofs.Stretch{Reason: errors.New("the branch does not enter the range")}}, 0.0
	for first, last := 0, 1; last < len(rows); last++ {
		if last+1 < len(rows) && (rows[last+1].p-rows[last].p)*(rows[last].p-rows[first].p) >= 0 {
			continue
		}
		low, high := min(rows[first].p, rows[last].p), max(rows[first].p, rows[last].p)
		switch shared := min(high, s.Range.Max) - max(low, s.Range.Min); {
		case low <= s.Range.Min && high >= s.Range.Max:
			whole = append(whole, p.passage(s, first, last))
		case shared > most:
			longest, most = p.passage(s, first, last), shared
		}
		first = last
	}
	if whole == nil {
		return []provedStretch{longest}
	}
	return whole
}

// passage chooses among some rows the one to start from. If the run has a bifurcation there, no proof need be tried.
func (p *proving) passage(s BranchRange, first, last int) provedStretch {
	stretch := provedStretch{place{s.Branch, first}, s.Range, proofs.Stretch{Reason: errNotReached}}
	middle, width, least := (s.Range.Min+s.Range.Max)/2, s.Range.Max-s.Range.Min, math.Inf(1)
	for k := first; k <= last; k++ {
		at := place{s.Branch, k}
		row := p.saved.row(at)
		if row.singular() && s.Range.holds(row.p) {
			stretch.Reason = fmt.Errorf("the branch has a special point of kind %s at %s = %.10g", row.kind, p.saved.Param, row.p)
		}
		cost := math.Abs(row.p - middle)
		if p.isSaved(at) && s.Range.holds(row.p) {
			cost -= width
		}
		if !row.singular() && !row.undecided && cost < least {
			stretch.point, least = k, cost
		}
	}
	return stretch
}

func (p *proving) proveStretches(ctx context.Context) {
	const steps = 1000
	for i := range p.stretches {
		s := &p.stretches[i]
		if !errors.Is(s.Reason, errNotReached) || ctx.Err() != nil {
			continue
		}
		x, err := p.state(ctx, s.place)
		if s.Reason = err; err != nil {
			continue
		}
		s.Stretch = p.checkerOf(x).Stretch(ctx, x.Values, p.saved.row(s.place).p, proofs.Interval{Low: s.over.Min, High: s.over.Max}, func(share float64) {
			p.progress(int(share*steps), steps, fmt.Sprintf("stretch of branch %d", s.branch))
		})
	}
}
