package study

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/pde"
	"github.com/bifurc/bifurc/spatial"
)

var door = engine.Open[*spatial.System, spatial.Domain, *spatial.Problem]()

// A systemSource is a .pde file, or a System written in Go. See [pde.Model] for the methods.
type systemSource interface {
	System(free ...string) (*spatial.System, error)
	Parameters() []string
	Value(name string) (float64, error)
	Set(name string, value float64) error
	Option(name string) (float64, bool)
	Warnings() []string
	Files() []string
}

// A pdeModel is a user's own equations in space.
type pdeModel struct {
	source   systemSource
	settings pde.Settings
	// changed holds the names that have been set. They may be of numbers or fields as well as parameters.
	changed []string
}

func readPDE(path, text string) (model, error) {
	m, err := pde.Parse(path, []byte(text))
	if err != nil {
		return nil, err
	}
	return &pdeModel{source: m, settings: m.Settings}, nil
}

// DefineSystem returns the model of a System, which every computation takes as it does a .pde file. Zero fields of the
// domain have the defaults of such a file: a periodic square of four critical wavelengths.
func DefineSystem(name string, s *spatial.System, d spatial.Domain) *Model {
	return builtin{name: name, defaults: func() model {
		m := &pdeModel{source: &writtenSystem{s}, settings: pde.Defaults()}
		set := &m.settings
		set.Lattice, set.Boundary = cmp.Or(d.Lattice, set.Lattice), cmp.Or(d.Boundary, set.Boundary)
		set.Cells, set.Aspect = cmp.Or(d.Cells, set.Cells), cmp.Or(d.Aspect, set.Aspect)
		if d.Wavenumber != 0 {
			set.Wavenumber = new(d.Wavenumber)
		}
		if d.Grid != 0 {
			set.Grid = new(d.Grid)
		}
		return m
	}}.open()
}

type writtenSystem struct{ system *spatial.System }

func (w *writtenSystem) System(...string) (*spatial.System, error) { return w.system, nil }
func (w *writtenSystem) Parameters() []string                      { return w.system.Parameters() }
func (w *writtenSystem) Value(name string) (float64, error)        { return w.system.Value(name) }
func (w *writtenSystem) Option(string) (float64, bool)             { return 0, false }
func (w *writtenSystem) Warnings() []string                        { return nil }
func (w *writtenSystem) Files() []string                           { return nil }

func (w *writtenSystem) Set(name string, value float64) error {
	s, err := w.system.With(name, value)
	if err == nil {
		w.system = s
	}
	return err
}

func (m *pdeModel) Validate() error { return m.settings.Validate() }

func (m *pdeModel) Parameters() []param.Field {
	return append(valueFields(m.source.Parameters(), m.changed, m.source.Value), param.Fields(&m.settings)...)
}

func (m *pdeModel) isSetting(name string) bool {
	return slices.Contains(param.Names(&m.settings), strings.ToLower(name))
}

// Value returns that of a parameter, a number or a setting, or the initial value of a field.
func (m *pdeModel) Value(name string) (float64, error) {
	if m.isSetting(name) {
		return param.Float(&m.settings, name)
	}
	return m.source.Value(name)
}

func (m *pdeModel) SetParameter(name, text string) error {
	_, unknown := m.source.Value(name)
	if m.isSetting(name) || unknown != nil && m.isSetting(param.Nearest(name, param.Names(m))) {
		return param.Set(&m.settings, name, text)
	}
	value, err := param.Number(text)
	if unknown != nil || err != nil {
		return cmp.Or(unknown, err)
	}
	m.changed = append(m.changed, strings.ToLower(name))
	return m.source.Set(name, value)
}

// An automatic grid checks itself.
func (m *pdeModel) finer(command string, _ bool) []string {
	if !onGrid(command) || m.settings.Grid == nil {
		return nil
	}
	return []string{halfAgain("grid", *m.settings.Grid, 2)}
}

func (m *pdeModel) resolvePaths(string) {} // the reader has looked beside the file

func (m *pdeModel) inputDigests() map[string]string { return fileDigests(m.source.Files()) }

// A posedSystem is a System made ready for a command.
type posedSystem struct {
	// system is at rest: its initial values are its uniform state.
	system *spatial.System
	domain spatial.Domain
	// param is the free parameter, with the value start; second may be free too. bounds is the range, if one is known.
	param, second string
	start         float64
	bounds        Range
	// onset is nil if there is none, and noOnset says why.
	onset   *spatial.Onset
	noOnset error
}

// refusal makes what is wrong with the equations an error of input.
func refusal(ctx context.Context, j *job, err error) error {
	if err == nil || ctx.Err() != nil {
		return err
	}
	if strings.Contains(err.Error(), j.modelName) {
		return badInput(err)
	}
	return usagef("%s: %w", j.modelName, err)
}

// atRest compiles the equations and finds their uniform state. As for an .ode file, the first parameter is the default,
// and the file's range is that one's. There may be none. The domain has no wavenumber yet.
func (m *pdeModel) atRest(ctx context.Context, j *job, name, second string, bounds Range) (*posedSystem, error) {
	for _, warning := range m.source.Warnings() {
		j.warnf("%s", warning)
	}
	names := m.source.Parameters()
	spelled := func(name string) string {
		i := slices.IndexFunc(names, func(own string) bool { return strings.EqualFold(own, name) })
		if i < 0 {
			return strings.ToLower(name)
		}
		return names[i]
	}
	p := &posedSystem{domain: m.settings.Domain(0), param: spelled(name), second: spelled(second), bounds: bounds}
	if len(names) > 0 && (p.param == "" || p.param == names[0]) {
		p.param = names[0]
		inFile := Range{firstOption(m.source, 0, "parmin", "autoxmin"), firstOption(m.source, math.NaN(), "parmax", "autoxmax")}
		if inFile.given() && !bounds.given() {
			p.bounds = inFile
		}
	}
	free := slices.DeleteFunc([]string{p.param, p.second}, func(name string) bool { return name == "" })
	for _, name := range free {
		if m.isSetting(name) {
			return nil, usagef("%s sets the domain, and cannot vary along a branch; bifurc sweep compares several values", name)
		}
	}
	s, err := m.source.System(free...)
	if err == nil {
		p.system, err = s.AtRest(p.domain, free...)
	}
	if err == nil && p.param != "" {
		p.start, err = s.Value(p.param)
	}
	return p, refusal(ctx, j, err)
}

// findOnset looks for the onset in the range, or anywhere if there is none. A wavenumber of 0 stands for all.
func (p *posedSystem) findOnset(ctx context.Context, bounds Range, wavenumber float64) {
	if !bounds.given() {
		bounds = Range{math.Inf(-1), math.Inf(1)}
	}
	if p.param == "" {
		p.noOnset = errors.New("there is no parameter to vary: declare one, as in par a=1")
		return
	}
	p.onset, p.noOnset = p.system.Onset(ctx, p.param, bounds.Min, bounds.Max, wavenumber)
}

// pose returns the System on its domain, at rest at the model's own parameters or at the nearer end of the range. An
// automatic wavenumber is that of the onset in the range, or else of the nearest outside it.
func (m *pdeModel) pose(ctx context.Context, j *job, name, second string, bounds Range) (*posedSystem, error) {
	p, err := m.atRest(ctx, j, name, second, bounds)
	if err != nil {
		return nil, err
	}
	p.findOnset(ctx, p.bounds, 0)
	if p.onset == nil && p.bounds.given() && m.settings.Wavenumber == nil {
		p.findOnset(ctx, Range{}, 0)
	}
	if m.settings.Wavenumber == nil {
		p.domain.Wavenumber, err = p.criticalWavenumber()
	}
	if err == nil && p.bounds.given() && !p.bounds.holds(p.start) {
		p.start = min(p.bounds.Max, max(p.bounds.Min, p.start))
		p.system, err = p.system.At(ctx, p.param, p.start)
	}
	return p, refusal(ctx, j, cmp.Or(ctx.Err(), err))
}

// poseAt is [pdeModel.pose] for a command that stays at the model's own parameters. With no name, an automatic
// wavenumber is that of the first parameter whose onset has one.
func (m *pdeModel) poseAt(ctx context.Context, j *job, name string) (*posedSystem, error) {
	p, err := m.atRest(ctx, j, name, "", Range{})
	if err != nil || m.settings.Wavenumber != nil {
		return p, err
	}
	p.findOnset(ctx, p.bounds, 0)
	if p.onset == nil && p.bounds.given() {
		p.findOnset(ctx, Range{}, 0)
	}
	p.domain.Wavenumber, err = p.criticalWavenumber()
	for _, other := range p.system.Parameters() {
		if err == nil || name != "" {
			break
		}
		onset, _ := p.system.Onset(ctx, other, math.Inf(-1), math.Inf(1), 0)
		if other != p.param && onset != nil && onset.Wavenumber > 0 {
			j.notef("the domain fits the wavenumber %.8g of the onset at %s = %.8g", onset.Wavenumber, other, onset.Value)
			p.domain.Wavenumber, err = onset.Wavenumber, nil
		}
	}
	return p, refusal(ctx, j, cmp.Or(ctx.Err(), err))
}

// criticalWavenumber returns that of the onset, or an error that says how to do without.
func (p *posedSystem) criticalWavenumber() (float64, error) {
	if p.onset != nil && p.onset.Wavenumber > 0 {
		return p.onset.Wavenumber, nil
	}
	err := p.noOnset
	switch {
	case p.onset != nil:
		err = noPatternAt(p.onset)
	case p.param == "":
		err = usagef("%w, since it has no parameter to vary", spatial.ErrNoWavenumber)
	}
	fastest := door.Fastest(p.system)
	if fastest > 0 && !math.IsInf(fastest, 0) {
		return 0, usagef("%w; give one, as in --set wavenumber=%.4g, where the growth rate now peaks", err, fastest)
	}
	return 0, usagef("%w; give one with --set wavenumber=K", err)
}

func noPatternAt(o *spatial.Onset) error {
	return usagef("%w: its first instability, at %s = %.8g, is uniform in space (%s)", spatial.ErrNoWavenumber, o.Param, o.Value, o.Kind)
}

// aboutOnset is a default range: from the start to as far beyond the onset, or to a fiftieth of its value.
func (p *posedSystem) aboutOnset() Range {
	if p.onset == nil {
		return Range{}
	}
	distance := max(math.Abs(p.start-p.onset.Value), math.Abs(p.onset.Value)/50)
	if distance == 0 {
		distance = 0.1
	}
	r := roundedOutwards(p.onset.Value-distance, p.onset.Value+distance)
	return Range{min(r.Min, p.start), max(r.Max, p.start)}
}
