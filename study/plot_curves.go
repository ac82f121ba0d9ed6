package study

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// A series is one curve of a panel.
type series struct {
	reports.Branch
	// keys are what options may call it: the number of its branch, if it has one, and its names.
	keys   []string
	branch int // or -1
}

func (s series) answersTo(name string) bool {
	return slices.ContainsFunc(s.keys, func(key string) bool { return strings.EqualFold(key, strings.TrimSpace(name)) })
}

// A drawing is what one run adds to a panel.
type drawing struct {
	series []series
	x, y   string        // the axes' labels
	plain  bool          // the curves have no stability
	source *savedDiagram // unless they are from a plain table
}

// curves draws a panel from the runs' tables.
func (p *plotter) curves(o PlotPanel, runs []*savedRun) (fig reports.Figure, err error) {
	if !slices.Contains([]string{"", "name", "branch", "run"}, o.ColorBy) {
		return fig, fmt.Errorf("--color-by: %w", param.Unknown("value", o.ColorBy, []string{"name", "branch", "run"}))
	}
	labels, err := runLabels(runs, o.Labels)
	if err != nil {
		return fig, err
	}
	var all []series
	var first drawing
	plain := true
	for i, run := range runs {
		d, err := run.draw(&o)
		if err != nil && len(runs) > 1 {
			err = fmt.Errorf("%s: %w", run.dir, err)
		}
		if err != nil {
			return fig, err
		}
		if i == 0 {
			first = d
		}
		d.name(o.ColorBy, labels[i], len(runs) > 1)
		all, plain = append(all, d.series...), plain && d.plain
	}
	err = o.rename(all)
	if err != nil {
		return fig, err
	}
	p.reserveColors(all)
	all = slices.DeleteFunc(all, func(s series) bool { return o.Branches != nil && !slices.ContainsFunc(o.Branches, s.answersTo) })
	diagram := reports.Diagram{Parameter: first.x, Measure: first.y, Plain: plain}
	diagram.Kinds, err = o.kinds(all)
	if err == nil && o.asked() {
		err = o.checkSeen(all)
	}
	if err != nil {
		return fig, err
	}
	all = slices.DeleteFunc(all, func(s series) bool { return !slices.ContainsFunc(s.Points, o.shows) && !o.Onset })
	for i := range all {
		p.paint(&all[i])
		if first.source != nil && len(runs) == 1 && p.thumbnails == nil {
			all[i].Pattern, err = first.source.shownPattern(all[i].branch)
		}
		if err != nil {
			return fig, err
		}
		diagram.Branches = append(diagram.Branches, all[i].Branch)
	}
	if first.source != nil && (o.Onset || o.ownAxes && !o.several) {
		diagram.Onset = first.source.onset(o.Onset)
	}
	fig = diagram.Figure()
	if o.Onset {
		if len(fig.Rows[0]) < 2 || first.source == nil || !strings.EqualFold(o.X, first.source.parameter) {
			return fig, errors.New("--onset needs the parameter on the x axis, and a branch that leaves the first")
		}
		keys := slices.DeleteFunc(fig.Rows[0][0].Layers, func(l reports.Layer) bool { return !isKey(l) })
		fig.Rows[0] = fig.Rows[0][1:]
		fig.Rows[0][0].Layers, fig.Rows[0][0].Aspect = append(keys, fig.Rows[0][0].Layers...), 0.62
	}
	if first.source != nil && !slices.Equal(p.thumbnails, []string{"none"}) && p.thumbnails != nil {
		fig.Thumbnails, err = first.source.chosenThumbnails(p.thumbnails, all)
	}
	return fig, err
}

// isKey reports whether a diagram's layer is an entry of its legend.
func isKey(layer reports.Layer) bool {
	curve, _ := layer.(reports.Curve)
	markers, _ := layer.(reports.Markers)
	return curve.Label+markers.Label != ""
}

// shows reports whether the axes have a place for a point.
func (o PlotPanel) shows(p reports.Point) bool {
	return !math.IsNaN(p.Parameter+p.Measure) && (!o.LogX || p.Parameter > 0) && (!o.LogY || p.Measure > 0)
}

func (o PlotPanel) asked() bool { return !o.ownAxes || o.Branches != nil || o.Where != nil }

func (o PlotPanel) checkSeen(all []series) error {
	for _, s := range all {
		if slices.ContainsFunc(s.Points, o.shows) {
			return nil
		}
	}
	if o.LogX || o.LogY {
		return fmt.Errorf("no chosen point has values of %s and %s that a logarithmic axis can show", o.X, o.Y)
	}
	return fmt.Errorf("no chosen point has values of both %s and %s", o.X, o.Y)
}

// draw takes a run's curves. It fills in the columns that the options leave open, so that later runs show the same.
func (run *savedRun) draw(o *PlotPanel) (drawing, error) {
	second, _, _ := strings.Cut(string(run.Options["second"]), "=")
	inPlane := second != "" && (strings.EqualFold(o.X, second) || strings.EqualFold(o.Y, second))
	if o.Table == "" && inPlane {
		o.Table = "curves"
	}
	if !run.isDiagram() || o.Table != "" && o.Table != "points" || o.By != nil || o.Points {
		return run.drawTable(o)
	}
	d, err := run.loadDiagram()
	if err != nil {
		return drawing{}, err
	}
	o.ownAxes = o.ownAxes || o.X+o.Y+o.XLim+o.YLim+o.XLabel == "" && !o.LogX && !o.LogY
	o.X, o.Y = cmp.Or(o.X, d.parameter), cmp.Or(o.Y, d.measure())
	x, xErr := d.quantity(o.X)
	y, yErr := d.quantity(o.Y)
	kept, err := runtable.Where(d.points.Table, o.Where)
	if err = cmp.Or(xErr, yErr, err); err != nil {
		return drawing{}, err
	}
	rows := (&savedRun{tables: []*reports.Table{kept}}).indexed(kept.Name, &err).rows
	drawn := drawing{x: x.label, y: y.label, source: d}
	for _, b := range d.branches {
		curve := d.curve(b, x, y)
		for i, at := range b.places {
			if rows[at] == nil {
				curve.Points[i].Parameter = math.NaN()
			}
		}
		drawn.series = append(drawn.series, series{curve, []string{strconv.Itoa(b.index), b.Name, b.tabled}, b.index})
	}
	predicted, missing := run.drawTable(&PlotPanel{Table: "prediction", X: o.X, Y: o.Y})
	for _, s := range predicted.series {
		for i := range s.Points {
			s.Points[i].Stability = reports.Approximate
		}
		if missing == nil {
			drawn.series = append(drawn.series, s)
		}
	}
	return drawn, err
}

// name gives the curves their entries in the legend. Branches that only a picture would tell from others of their name
// get their numbers, unless there are pictures, or too many for the colours.
func (d drawing) name(by, run string, overlaid bool) {
	count := map[string]int{}
	for _, s := range d.series {
		if s.branch >= 0 {
			count[s.Name]++
		}
	}
	pictured := d.source != nil && slices.Contains(d.source.Files, picturesFile(0))
	numbered := by == "branch" || by == "" && d.source != nil && !pictured && !overlaid && len(d.series) < len(colorNames)
	for i := range d.series {
		s := &d.series[i]
		if numbered && s.branch >= 0 && count[s.Name] > 1 {
			s.Name = fmt.Sprintf("%s (%d)", s.Name, s.branch)
		}
		s.keys = append(s.keys, s.Name)
		switch {
		case by == "run" || by == "" && overlaid || s.Name == "" && overlaid:
			s.Name = run
		case overlaid:
			s.Name += ", " + run
		}
	}
}

// runLabels returns the user's labels, or else the parameters in which the runs differ, or else their directories.
func runLabels(runs []*savedRun, given []string) ([]string, error) {
	const mostParameters = 2
	differing := slices.DeleteFunc(slices.Sorted(maps.Keys(runs[0].Parameters)), func(name string) bool {
		same := !slices.ContainsFunc(runs, func(run *savedRun) bool { return run.Parameters[name] != runs[0].Parameters[name] })
		return same || name == string(runs[0].Method["parameter"])
	})
	var labels, dirs []string
	telling := len(differing) > 0 && len(differing) <= mostParameters
	for i, run := range runs {
		var parts []string
		for _, name := range differing {
			parts = append(parts, assignment(reports.Float(name).Spelled(run.names), string(run.Parameters[name])))
		}
		label := strings.Join(parts, ", ")
		telling = telling && run.Model == runs[0].Model && !slices.Contains(labels, label)
		if given != nil {
			var err error
			label, err = reports.Mathematics(given[i])
			if err != nil {
				return nil, fmt.Errorf("--label: %w", err)
			}
		}
		labels, dirs = append(labels, label), append(dirs, filepath.ToSlash(filepath.Clean(run.dir)))
	}
	if given != nil || telling {
		return labels, nil
	}
	for i, dir := range dirs {
		labels[i] = filepath.Base(dir)
		if slices.Index(labels, labels[i]) < i {
			return dirs, nil
		}
	}
	return labels, nil
}

// assignment is NAME = VALUE for a legend.
func assignment(c reports.Column, value string) string {
	if x, err := strconv.ParseFloat(value, 64); err == nil {
		value = strings.ReplaceAll(strconv.FormatFloat(x, 'g', 8, 64), "-", "−")
	}
	return c.Label() + " = " + value
}

// rename gives branches the user's labels, and checks that those which the options list exist.
func (o PlotPanel) rename(all []series) error {
	var known []string
	for _, s := range all {
		for _, key := range s.keys {
			if key != "" {
				known = lists.Include(known, key)
			}
		}
	}
	check := func(flag, name string) error {
		if slices.ContainsFunc(all, func(s series) bool { return s.answersTo(name) }) {
			return nil
		}
		return fmt.Errorf("--%s: %w", flag, param.Unknown("branch", name, known))
	}
	var err error
	for _, name := range o.Branches {
		err = cmp.Or(err, check("branches", name))
	}
	for _, item := range o.Rename {
		name, text, ok := strings.Cut(item, "=")
		label, mathErr := reports.Mathematics(text)
		if !ok {
			return fmt.Errorf("--rename %s: expected BRANCH=LABEL", item)
		}
		err = cmp.Or(err, check("rename", name), mathErr)
		for i := range all {
			if all[i].answersTo(name) {
				all[i].Name = label
			}
		}
	}
	return err
}

// kinds returns the kinds of special point that get markers, or nil for all.
func (o PlotPanel) kinds(all []series) ([]string, error) {
	known := []string{"none"}
	for _, s := range all {
		for _, p := range s.Points {
			if p.Kind != "" && !slices.Contains(known, p.Kind) {
				known = append(known, p.Kind)
			}
		}
	}
	var kinds []string
	for _, kind := range o.Markers {
		kinds = append(kinds, strings.ToLower(kind))
		if !slices.Contains(known, strings.ToLower(kind)) {
			return nil, fmt.Errorf("--markers: %w", param.Unknown("kind", kind, known))
		}
	}
	return kinds, nil
}

// shownPattern returns the picture that stands for a branch, or nil.
func (d *savedDiagram) shownPattern(branch int) (*reports.Pattern, error) {
	i := slices.IndexFunc(d.branches, func(b drawnBranch) bool { return b.index == branch })
	if i < 0 {
		return nil, nil
	}
	b := d.branches[i]
	return d.thumbnail(place{branch, shownPoint(b.places[len(b.places)-1].point+1, b.end)})
}

// chosenThumbnails draws each BRANCH:POINT, and the point of each BRANCH@VALUE that is nearest to that value.
func (d *savedDiagram) chosenThumbnails(specs []string, drawn []series) (panels []reports.Panel, err error) {
	for _, spec := range specs {
		cut := strings.LastIndexAny(spec, ":@")
		if cut < 0 {
			return nil, fmt.Errorf("--thumbnails %s: expected BRANCH:POINT, BRANCH@VALUE or none", spec)
		}
		i := slices.IndexFunc(drawn, func(s series) bool { return s.branch >= 0 && s.answersTo(spec[:cut]) })
		value, err := param.Number(spec[cut+1:])
		if i < 0 || err != nil {
			return nil, fmt.Errorf("--thumbnails %s: %w", spec, cmp.Or(err, errors.New("no such branch is drawn")))
		}
		at := place{drawn[i].branch, int(value)}
		if spec[cut] == '@' {
			at.point = 0
			distance := func(at place) float64 { return math.Abs(d.points.value(at, d.parameter) - value) }
			for other := at; d.points.rows[other] != nil; other.point++ {
				if distance(other) < distance(at) {
					at = other
				}
			}
		}
		if d.points.rows[at] == nil {
			return nil, fmt.Errorf("--thumbnails %s: the branch has no such point", spec)
		}
		p, err := d.thumbnail(at)
		if p == nil {
			return nil, cmp.Or(err, fmt.Errorf("--thumbnails %s: the run has no picture of it", spec))
		}
		panels = append(panels, p.Thumbnail(drawn[i].Name, drawn[i].Color))
	}
	return panels, nil
}
