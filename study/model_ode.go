package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/ode"
)

// An odeModel is a user's own equations.
type odeModel struct {
	*ode.Model
	// changed holds the names that have been set. They may be of numbers, variables or t as well as parameters.
	changed []string
}

func readODE(path, text string) (model, error) {
	m, err := ode.Parse(path, []byte(text))
	return &odeModel{Model: m}, err
}

func (m *odeModel) Validate() error { return nil }

func (m *odeModel) Parameters() []param.Field {
	return valueFields(m.Model.Parameters(), m.changed, m.Value)
}

// valueFields lists a file's parameters, and what else has been changed.
func valueFields(names, changed []string, valueOf func(string) (float64, error)) []param.Field {
	for _, name := range changed {
		if !slices.ContainsFunc(names, func(own string) bool { return strings.EqualFold(own, name) }) {
			names = append(names, name)
		}
	}
	return lists.Map(names, func(name string) param.Field {
		value, _ := valueOf(name) // each is known to have one
		return param.FloatField(name, "", value)
	})
}

func (m *odeModel) SetParameter(name, text string) error {
	if _, err := m.Value(name); err != nil {
		return err
	}
	value, err := param.Number(text)
	if err == nil {
		m.changed, err = append(m.changed, strings.ToLower(name)), m.Set(name, value)
	}
	return err
}

// firstOption returns the first of the named @ options that a file has, or else the fallback.
func firstOption(m interface{ Option(string) (float64, bool) }, fallback float64, names ...string) float64 {
	for _, name := range names {
		if v, ok := m.Option(name); ok {
			return v
		}
	}
	return fallback
}

func (m *odeModel) resolvePaths(string) {} // the reader has looked beside the file

func (m *odeModel) inputDigests() map[string]string { return fileDigests(m.Files()) }

func fileDigests(paths []string) map[string]string {
	digests := map[string]string{}
	for i, path := range paths {
		text, _ := textfile.Read(path) // it has just been read
		digests[fmt.Sprintf("model_file_%d", i+1)] = textfile.Digest(text)
	}
	return digests
}

// columns names the variables and then the aux quantities, which yield to a variable of the same name.
func (m *odeModel) columns() []string {
	variables := m.Variables()
	return append(variables, distinctNames(m.Auxiliaries(), variables...)...)
}

// withAuxiliaries appends to the variables the aux quantities that evaluate stores. An infinite one is missing.
func withAuxiliaries(variables []float64, columns int, evaluate func(dst []float64)) []float64 {
	values := make([]float64, columns)
	aux := values[copy(values, variables):]
	evaluate(aux)
	for i, v := range aux {
		if math.IsInf(v, 0) {
			aux[i] = math.NaN()
		}
	}
	return values
}

func (m *odeModel) diagram(_ context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	j.warnAll(m.Warnings())
	plan := &diagramPlan{param: strings.ToLower(o.Param)}
	// As in XPPAUT, the first parameter is the default, and the file's range is that one's.
	if names := m.Model.Parameters(); len(names) > 0 && (plan.param == "" || plan.param == names[0]) {
		plan.param, plan.bounds = names[0], Range{firstOption(m, 0, "parmin", "autoxmin"), firstOption(m, math.NaN(), "parmax", "autoxmax")}
	}
	if plan.param == "" && !o.standing {
		return nil, usagef("%s has no parameter to vary: declare one, as in par a=1", j.modelName)
	}
	equations, err := m.Model, error(nil)
	if plan.forced = o.ForcingPeriod != ""; plan.forced {
		equations, err = m.Forced(o.ForcingPeriod)
	}
	if err != nil {
		return nil, usagef("--forcing-period: %w", err)
	}
	system, err := equations.System(plan.param)
	if err != nil {
		return nil, badInput(err)
	}
	j.warnAll(system.Warnings())
	plan.problem, plan.start.X = system, m.Initial()
	plan.start.P, _ = m.Value(plan.param) // System has found the name
	if math.IsNaN(plan.start.P) {
		return nil, usagef("t needs a value to start from: add --set t=VALUE")
	}
	if period, forced := system.ForcingPeriod(plan.start.P); forced {
		plan.start.X = append(plan.start.X, 0)
		if period > 0 {
			plan.start.X[system.Dim()-1] = firstOption(m, 0, "t0") / period
		}
	}
	m.observeDiagram(j, plan, system)
	if m.IsMap() {
		err = plan.poseMap(j)
	}
	plan.family = func(_ continuation.Problem, second string) (continuation.Family, error) {
		return equations.Family(plan.param, second)
	}
	return plan, err
}

// observeDiagram gives a plan its columns: the variables, the aux quantities, and the rate of each common rotation.
func (m *odeModel) observeDiagram(j *job, plan *diagramPlan, system *ode.System) {
	plan.variables = m.columns()
	n, drifts := len(m.Variables()), len(plan.variables)
	for _, angles := range system.Rotations() {
		name := distinctNames([]string{"drift"}, append(slices.Clone(plan.variables), plan.param)...)[0]
		plan.variables = append(plan.variables, name)
		j.notef("The angles %s can turn together, which is neutral. They are given in a frame that turns with their mean, at the rate in the column %s.", angles, name)
	}
	plan.observe = func(problem continuation.Problem, at continuation.State) []float64 {
		own, _ := problem.(*ode.System)
		own = cmp.Or(own, system)
		return withAuxiliaries(at.X[:n], len(plan.variables), func(dst []float64) {
			own.Auxiliary(dst[:drifts-n], at.X, at.P)
			own.Drift(dst[drifts-n:], at.X, at.P)
		})
	}
}

func (m *odeModel) simulation(_ context.Context, j *job, o SimulateOptions) (*simulation, error) {
	flow, err := m.Flow()
	if err != nil {
		return nil, badInput(err)
	}
	j.warnAll(flow.Warnings)
	names, start := m.columns(), m.Initial()
	s := &simulation{
		shape: []int{len(start)}, start: start, extend: flow.Start, tolerance: 1e-8,
		duration: firstOption(m, 20, "total"), origin: flow.Direction * flow.Origin, backwards: flow.Direction < 0,
		samples: min(1000, max(10, 2_000_000/len(names))),
		observe: func(x []float64, clock float64) []float64 {
			return withAuxiliaries(x[:len(start)], len(names), func(dst []float64) { flow.Auxiliary(dst, x, clock) })
		},
	}
	s.field, s.stepping = flow.Stepping()
	s.wrap = flow.Wrap
	if m.IsMap() {
		s.samples = min(simulateMaxSamples, max(10, 2_000_000/len(names)))
	}
	if !(s.duration > 0) && o.Time == 0 {
		return nil, usagef("%s has total=%g: give a positive --time", j.modelName, s.duration)
	}
	s.columns = distinctNames(names, "time", "rms", "speed")
	return s, nil
}
