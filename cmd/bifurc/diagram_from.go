package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/rundir"
)

// A savedPoint is a row of the table points of an earlier diagram, from which another starts.
type savedPoint struct {
	run           *savedRun
	branch, point int
	param         string
	value, rms    float64
}

var savedPointName = regexp.MustCompile(`^(.+):(\d+):(\d+)$|^(.+)[/\\]states[/\\]branch-(\d+)-point-(\d+)\.npy$`)

// findSavedPoint reads DIR:BRANCH:POINT, or the path of a saved state. The Jacobian is singular at a
// bifurcation, so the nearest ordinary point takes its place.
func findSavedPoint(name string) (*savedPoint, error) {
	m := savedPointName.FindStringSubmatch(name)
	if m == nil {
		return nil, fmt.Errorf("%q is not DIR:BRANCH:POINT, with the numbers from the table points", name)
	}
	run, err := loadRun(m[1] + m[4])
	if err != nil {
		return nil, err
	}
	switch {
	case run.Command != "diagram":
		return nil, fmt.Errorf("%s holds a run of %s, not a diagram", run.dir, run.Command)
	case run.Status != rundir.Done && run.Status != rundir.Failed:
		return nil, fmt.Errorf("the run in %s is not finished; finish it with --resume", run.dir)
	}
	s := &savedPoint{run: run, param: string(run.Method["parameter"])}
	s.branch, _ = strconv.Atoi(m[2] + m[5])
	asked, _ := strconv.Atoi(m[3] + m[6])
	points, special := run.reader("points", &err), run.reader("special", &err)
	rows, specialRows := points.byPoint(), special.byPoint()
	if rows[[2]int{s.branch, asked}] == nil {
		return nil, cmp.Or(err, fmt.Errorf("%s has no point %d on branch %d", run.dir, asked, s.branch))
	}
	for step := range 2 * points.Len() {
		s.point = asked + (step+1)/2*(2*(step%2)-1) // 0, +1, -1, +2, ...
		key := [2]int{s.branch, s.point}
		if at := specialRows[key]; rows[key] != nil && (at == nil || special.cell(at[0], "kind").String() == "mark") {
			s.value, s.rms = points.At(rows[key][0], 1).Float(), points.cell(rows[key][0], "rms").Float()
			return s, err
		}
	}
	return nil, fmt.Errorf("branch %d in %s has bifurcations only", s.branch, run.dir)
}

// inheritDiagram gives a job with --from the parameters of the saved point.
func inheritDiagram(j *job) error {
	from := j.flags.Lookup("from").Value.String()
	if from == "" {
		return nil
	}
	s, err := findSavedPoint(from)
	switch {
	case err != nil:
	case s.run.Model != j.modelName:
		err = fmt.Errorf("that run is of %s, and this one of %s; name the same model", s.run.Model, j.modelName)
	case s.run.Inputs["model"] != j.modelDigest:
		err = fmt.Errorf("%s has changed since that run", j.modelName)
	case j.sets != nil:
		err = errors.New("the parameters are those of the saved point, so --set cannot be given")
	case sameDirectory(s.run.dir, j.out):
		err = errors.New("--out must be another directory")
	default:
		err = errors.Join(s.run.setParameters(j.model), param.SetFloat(j.model, s.param, s.value))
	}
	if err != nil {
		return usagef("--from: %w", err)
	}
	// These decide the coordinates of the saved point, or default to that run's.
	for _, name := range []string{"full-grid", "non-axial"} {
		if saved := string(s.run.Options[name]); j.flags.Changed(name) && j.flags.Lookup(name).Value.String() != saved {
			return usagef("--from: --%s is %s in that run, and cannot change", name, saved)
		} else if err := j.flags.Set(name, saved); err != nil {
			return usagef("--from: %w", err)
		}
	}
	if !j.flags.Changed("param") {
		return j.flags.Set("param", s.param)
	}
	return nil
}

func (run *savedRun) setParameters(m model) error {
	for _, f := range param.Fields(m) {
		if saved, ok := run.Parameters[f.Name]; ok && string(saved) != f.Text {
			if err := param.Set(m, f.Name, string(saved)); err != nil {
				return err
			}
		}
	}
	return nil
}

// A savedJournal lets a run be replayed without touching its directory.
type savedJournal [][]byte

func (s savedJournal) Records() [][]byte { return s }
func (savedJournal) Append([]byte) error { return nil }

// replay rebuilds the saved run's equilibria from its journal, each branch with the problem that
// holds its symmetry. A run from another version is computed again.
func (s *savedPoint) replay(ctx context.Context, like *job) (*diagramPlan, continuation.Result, error) {
	j := &job{command: like.command, flags: newFlagSet(), console: newConsole(io.Discard, true)}
	j.threads = like.threads
	options := diagramFlags(j.flags)
	var args []string
	for _, name := range slices.Sorted(maps.Keys(s.run.Options)) {
		args = append(args, "--"+name+"="+string(s.run.Options[name]))
	}
	err := parseFlags(j.flags, args)
	if err == nil {
		j.source = like.source
		j.loadedModel, err = setModel(j.source, nil)
	}
	if err == nil {
		err = s.run.setParameters(j.model)
	}
	if err != nil {
		return nil, continuation.Result{}, err
	}
	plan, settings, err := poseDiagram(ctx, j, options())
	if err != nil {
		return nil, continuation.Result{}, err
	}
	if records, err := rundir.ReadJournal(s.run.dir); err == nil && s.run.Version == version() {
		settings.Journal = savedJournal(records)
	}
	computed, err := plan.compute(ctx, settings)
	return plan, computed, err
}

// startFrom makes a saved point the start of the plan.
func (plan *diagramPlan) startFrom(ctx context.Context, j *job, o diagramOptions) error {
	s, err := findSavedPoint(o.from)
	if err != nil {
		return usagef("--from: %w", err)
	}
	old, computed, err := s.replay(ctx, j)
	if err != nil {
		return fmt.Errorf("--from: %w", err)
	}
	if s.branch >= len(computed.Branches) {
		return usagef("--from: branch %d is not one of equilibria", s.branch)
	}
	b := computed.Branches[s.branch]
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-8*max(1, math.Abs(b)) }
	if s.point >= len(b.Points) || !near(b.Points[s.point].P, s.value) || !near(b.Points[s.point].RMS, s.rms) {
		return fmt.Errorf("--from: the point cannot be recovered from %s; compute that run again", s.run.dir)
	}
	plan.start, plan.settle, plan.compute, plan.onset = b.Points[s.point].State, nil, nil, false
	if plan.param != s.param {
		if plan.start.P, err = param.Float(j.model, plan.param); err != nil {
			return badInput(err)
		}
	}
	switch {
	case o.bounds.set && (plan.start.P < o.bounds.lo || plan.start.P > o.bounds.hi):
		return usagef("--from: that point has %s = %.10g, outside the range", plan.param, plan.start.P)
	case old.problem != nil && reflect.ValueOf(b.Problem).Comparable() && b.Problem == old.problem:
		// The point is in the coordinates of the whole problem.
	case plan.param == s.param:
		plan.problem = b.Problem
	case plan.adopt != nil:
		plan.problem, err = plan.adopt(b.Problem)
	default:
		return usagef("--from: a pattern of %s can be continued only in %s, the parameter of its run", j.modelName, s.param)
	}
	j.notef("Starting from point %d of branch %d, at %s = %.10g.", s.point, s.branch, s.param, s.value)
	return err
}
