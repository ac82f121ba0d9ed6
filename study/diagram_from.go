package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strconv"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
)

// A SavedPoint is a row of the table points of a diagram in a run directory.
type SavedPoint struct {
	// Dir is the directory. The others are those options of its run.
	Dir, Param, ForcingPeriod string
	FullGrid, NonAxial        bool

	run      *savedRun
	branches []savedBranch
	place
}

// A savedBranch holds the rows of one branch, and the point of its parent that it leaves, if it has one.
type savedBranch struct {
	rows   []savedRow
	origin *place
}

type savedRow struct {
	p, rms, leading float64
	period          float64 // or 0 for an equilibrium
	kind            string
	undecided       bool      // an eigenvalue cannot be told from zero
	variables       []float64 // the columns after leading, of which a plain system's begin with its state
}

// singular reports whether the row is a bifurcation, where the Jacobian may be singular.
func (r savedRow) singular() bool { return r.kind != "" && r.kind != string(continuation.Mark) }

var savedPointName = regexp.MustCompile(`^(.+):(\d+):(\d+)$|^(.+)[/\\]states[/\\]branch-(\d+)-point-(\d+)\.npy$`)

// OpenPoint reads DIR:BRANCH:POINT, or the path of a saved state. For a bifurcation, or a point so near to one
// that an eigenvalue cannot be told from zero, it gives the nearest ordinary point.
func OpenPoint(name string) (*SavedPoint, error) {
	s, err := openPoint(name)
	if err != nil {
		return nil, usagef("--from: %w", err)
	}
	return s, nil
}

func openPoint(name string) (*SavedPoint, error) {
	m := savedPointName.FindStringSubmatch(name)
	if m == nil {
		return nil, fmt.Errorf("%q is not DIR:BRANCH:POINT, with the numbers from the table points", name)
	}
	run, err := loadRun(m[1] + m[4])
	switch {
	case err != nil:
		return nil, err
	case run.Command != "diagram":
		return nil, fmt.Errorf("%s holds a run of %s, not a diagram", run.dir, run.Command)
	}
	s := run.point()
	if err := cmp.Or(run.finished(), s.readBranches()); err != nil {
		return nil, err
	}
	s.branch, _ = strconv.Atoi(m[2] + m[5]) // too large a number is no branch
	asked, _ := strconv.Atoi(m[3] + m[6])
	if s.branch >= len(s.branches) || asked >= len(s.branches[s.branch].rows) {
		return nil, fmt.Errorf("%s has no point %d on branch %d", run.dir, asked, s.branch)
	}
	rows := s.branches[s.branch].rows
	for _, takeUndecided := range []bool{false, true} {
		for step := range 2 * len(rows) {
			s.point = asked + (step+1)/2*(2*(step%2)-1) // 0, +1, -1, +2, ...
			if s.point >= 0 && s.point < len(rows) && !rows[s.point].singular() && (takeUndecided || !rows[s.point].undecided) {
				return s, nil
			}
		}
	}
	return nil, fmt.Errorf("branch %d in %s has bifurcations only", s.branch, run.dir)
}

// point returns a saved point of the run, with no place yet.
func (run *savedRun) point() *SavedPoint {
	return &SavedPoint{
		Dir: run.dir, Param: string(run.Method["parameter"]), run: run, ForcingPeriod: string(run.Options["forcing-period"]),
		FullGrid: run.Options["full-grid"] == "true", NonAxial: run.Options["non-axial"] == "true",
	}
}

func (s *SavedPoint) readBranches() (err error) {
	points, special, junctions := s.run.indexed("points", &err), s.run.indexed("special", &err), s.run.reader("junctions", &err)
	s.branches = make([]savedBranch, s.run.reader("branches", &err).Len())
	leading, missing := points.Index("leading")
	if err != nil || missing != nil {
		return cmp.Or(err, missing)
	}
	cycles := s.run.indexed("cycles", new(error)) // it may be missing
	for b := range s.branches {
		for at := (place{b, 0}); points.rows[at] != nil; at.point++ {
			i := points.rows[at][0]
			row := savedRow{p: points.At(i, 1).Float(), rms: points.cell(i, "rms").Float(), undecided: points.int(i, "undecided") > 0}
			row.leading = points.At(i, leading).Float()
			for _, k := range cycles.rows[at] {
				row.period = cycles.cell(k, "period").Float()
			}
			for _, k := range special.rows[at] {
				row.kind = special.cell(k, "kind").String()
			}
			for column := leading + 1; column < len(points.columns); column++ {
				row.variables = append(row.variables, points.At(i, column).Float())
			}
			s.branches[b].rows = append(s.branches[b].rows, row)
		}
		origin, found := junctionOf(junctions, b)
		if found && origin.branch < b && points.rows[origin] != nil {
			s.branches[b].origin = &origin
		}
	}
	return err
}

func (s *SavedPoint) row(at place) savedRow { return s.branches[at.branch].rows[at.point] }

// A pinner has a parameter whose default follows from others. pin gives it that value, so that it stays when they move.
type pinner interface{ pin() }

// Apply gives a model the parameters of the point. It must be the model of the point's run.
func (s *SavedPoint) Apply(m *Model) error {
	switch {
	case s.run.Model != m.name:
		return usagef("--from: that run is of %s, and this one of %s; name the same model", s.run.Model, m.name)
	case s.run.Inputs["model"] != m.digest:
		return usagef("--from: %s has changed since that run", m.name)
	}
	parameters := maps.Clone(s.run.Parameters)
	for _, name := range []string{"cells", "wavenumber"} {
		if s.run.Method[name] != "" && parameters[name] != "" {
			parameters[name] = s.run.Method[name] // the choice may depend on the parameter that moves
		}
	}
	if err := m.setAll(parameters); err != nil {
		return usagef("--from: %w", err)
	}
	if p, ok := m.model.(pinner); ok {
		p.pin()
	}
	if err := param.SetFloat(m.model, s.Param, s.row(s.place).p); err != nil {
		return usagef("--from: %w", err)
	}
	return nil
}

// modelLike returns the equations of m with the parameters of the point, and leaves m as it is.
func (s *SavedPoint) modelLike(m *Model) (*Model, error) {
	own, err := m.anew()
	if err != nil {
		return nil, err
	}
	return own, s.Apply(own)
}

// start makes the point the start of a plan.
func (s *SavedPoint) start(ctx context.Context, j *job, m diagrammer, plan *diagramPlan, bounds Range) error {
	value, old := s.row(s.place).p, plan
	plan.start.P, plan.compute, plan.onset = plan.startingValue(j.model), nil, false
	if bounds.given() && !bounds.holds(plan.start.P) {
		return usagef("--from: that point has %s = %.10g, outside the range", plan.param, plan.start.P)
	}
	if plan.param != s.Param {
		var err error
		quiet := &job{Settings: Settings{Threads: j.Threads}, model: j.model, modelName: j.modelName}
		old, err = m.diagram(ctx, quiet, DiagramOptions{Param: s.Param, Range: s.span(), FullGrid: s.FullGrid, NonAxial: s.NonAxial, From: s, ForcingPeriod: s.ForcingPeriod})
		if err != nil {
			return err
		}
	}
	j.notef("Starting from point %d of branch %d, at %s = %.10g.", s.point, s.branch, s.Param, value)
	if s.row(s.place).period > 0 && plan.waves != nil {
		return usagef("--from cannot start at a wave: start at a point of the uniform branch, with --cycles")
	}
	if s.row(s.place).period > 0 {
		orbit, err := s.recoverOrbit(ctx, old)
		if err != nil {
			return fmt.Errorf("--from: %w", err)
		}
		orbit.P = plan.start.P
		plan.startOn(orbit)
		return nil
	}
	problem, x, err := s.recover(ctx, j, old)
	if err == nil && old != plan {
		problem, x, err = plan.adopt(old, problem, x)
	}
	if err != nil {
		return fmt.Errorf("--from: %w", err)
	}
	plan.problem, plan.start.X = problem, x
	return nil
}

// startingValue is the model's own value of the parameter, or the plan's choice where that is left open.
func (plan *diagramPlan) startingValue(m model) float64 {
	value, err := valueOf(m, plan.param)
	if err != nil {
		return plan.start.P
	}
	return value
}

// adopt carries a state over from a plan of the same model in another parameter.
func (plan *diagramPlan) adopt(old *diagramPlan, problem continuation.Problem, x []float64) (continuation.Problem, []float64, error) {
	if old.state == nil {
		return plan.restored(x, nil)
	}
	data, shape, err := old.state(continuation.Branch{Problem: problem}, continuation.Point{State: continuation.State{X: x, P: old.start.P}})
	if err != nil {
		return nil, nil, err
	}
	return plan.restored(data, shape)
}

var errStateSize = errors.New("the saved state does not have the model's size")

// restored returns the unknowns of a state as it is saved, with the problem that keeps its symmetry.
func (plan *diagramPlan) restored(data []float64, shape []int) (continuation.Problem, []float64, error) {
	if plan.restore != nil {
		return plan.restore(data, shape)
	}
	if len(data) != plan.problem.Dim() {
		return nil, nil, errStateSize
	}
	return plan.problem, data, nil
}
