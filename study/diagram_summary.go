package study

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/planview"
	"github.com/bifurc/bifurc/reports"
)

func (run *diagramRun) axis() Range { return Range{run.settings.Min, run.settings.Max} }

// show writes a value for the summary. On a range that holds zero, what is rounding error beside the bounds is shown
// as 0. The tables keep it.
func (r Range) show(v float64) string {
	if r.Min < 0 && r.Max > 0 && math.Abs(v) < roundingZero*min(-r.Min, r.Max) {
		v = 0
	}
	return fmt.Sprintf("%.10g", v)
}

// summary gives each branch a few lines: where it comes from and ends, where it is stable and unstable, and its special points.
func (run *diagramRun) summary() string {
	var text strings.Builder
	name, axis := run.plan.param, run.axis()
	fmt.Fprintf(&text, "%s against %s from %g to %g\n\n", counted(len(run.rows), "branch", "branches"), name, run.settings.Min, run.settings.Max)
	const most = 24
	for i, b := range run.rows[:min(most, len(run.rows))] {
		fmt.Fprintf(&text, "%2d  %s", i, planview.Name(b.name))
		if b.isotropy != "" {
			fmt.Fprintf(&text, " [%s]", b.isotropy)
		}
		if b.parent >= 0 {
			fmt.Fprintf(&text, ", from branch %d at %s", b.parent, axis.show(b.origin.Parameter))
		}
		fmt.Fprintf(&text, "; end: %s\n", b.end)
		if b.inPlane {
			fmt.Fprintf(&text, "    %s\n", b.description)
		} else if len(b.points) > 0 {
			fmt.Fprintf(&text, "    %s\n", strings.Join(append([]string{b.stableStretches(axis)}, b.specialPoints(axis)...), "; "))
		}
		if len(b.doubts) > 0 {
			fmt.Fprintf(&text, "    %s failed the audit: see the table doubts\n", counted(len(b.doubts), "stretch", "stretches"))
		}
	}
	notes := run.notes
	if len(run.rows) > most {
		notes = append([]string{fmt.Sprintf("The other %d are in the table branches.", len(run.rows)-most)}, notes...)
	}
	omitted := lists.Count(run.Junctions, func(j continuation.Junction) bool { return len(j.Omitted) > 0 })
	if omitted > 0 {
		notes = append(notes, fmt.Sprintf("The table junctions says what was not followed at %s.", counted(omitted, "branch point", "branch points")))
	}
	if len(notes) > 0 {
		text.WriteString("\n" + strings.Join(notes, "\n"))
	}
	return text.String()
}

// curve returns the branch as it is drawn, from its origin on the parent.
func (b diagramBranch) curve() reports.Branch {
	curve := reports.Branch{Name: planview.Name(b.label())}
	if b.parent >= 0 {
		curve.Points = append(curve.Points, b.origin)
	}
	for _, p := range b.points {
		point := reports.Point{Parameter: p.param, Measure: p.rms, Stability: p.verdict(), Kind: p.kind}
		if p.kind != "" && p.kind != "mark" {
			// A bifurcation has the stability of the stretch after it, and its critical modes do not count.
			after := p
			after.Unstable, after.Undecided = p.after, 0
			point.Stability = after.verdict()
		}
		curve.Points = append(curve.Points, point)
	}
	if len(curve.Points) > 1 && b.parent >= 0 {
		curve.Points[0].Stability = curve.Points[1].Stability
	}
	// The step that leads into a doubtful stretch is no better known than the stretch.
	first := len(curve.Points) - len(b.points)
	for _, doubt := range b.doubts {
		curve.Points[max(0, first+doubt.From-1)].Stability = reports.Undecided
	}
	return curve
}

// stableStretches says where the branch is stable, where it is unstable, and where that cannot be decided.
func (b diagramBranch) stableStretches(axis Range) string {
	points := b.curve().Points
	// Each point has the stability of the stretch that follows it.
	points = slices.DeleteFunc(points, func(p reports.Point) bool {
		return p.Kind == "mark" && p.Stability == reports.Undecided && len(points) > 2 && b.doubts == nil
	})
	var parts []string
	for from := 0; from < len(points); {
		verdict, to := points[from].Stability, from
		for to < len(points)-1 && points[to].Stability == verdict {
			to++
		}
		if from == 0 && to == len(points)-1 && strings.HasPrefix(b.end, string(continuation.Failed)) {
			return fmt.Sprintf("%s from %s to %s, as far as it was followed", verdictWords[verdict], axis.show(points[0].Parameter), axis.show(points[to].Parameter))
		}
		if from == 0 && to == len(points)-1 {
			return verdictWords[verdict] + " throughout"
		}
		if to > from {
			first, last := points[from].Parameter, points[to].Parameter
			lo, hi := first, first
			for _, p := range points[from : to+1] {
				lo, hi = min(lo, p.Parameter), max(hi, p.Parameter)
			}
			if lo < min(first, last) || hi > max(first, last) {
				first, last = lo, hi // it turns at a pitchfork
			}
			parts = append(parts, fmt.Sprintf("%s from %s to %s", verdictWords[verdict], axis.show(first), axis.show(last)))
		}
		from = max(to, from+1)
	}
	const most = 12 // a snake has dozens
	if len(parts) > most {
		parts = append(parts[:most], fmt.Sprintf("and %s in the table points", counted(len(parts)-most, "more stretch", "more stretches")))
	}
	return strings.Join(parts, ", ")
}

// specialPoints lists the bifurcations of each kind by their values, or counts them if they are many.
func (b diagramBranch) specialPoints(axis Range) []string {
	values := map[string][]string{}
	for _, p := range b.points {
		if p.kind != "" && p.kind != "mark" {
			at := axis.show(p.param)
			if p.doubtful {
				at += " (undecided)"
			} else if p.form != nil && p.kind != "fold" {
				at += " (" + string(p.form.Criticality) + ")"
			}
			values[p.kind] = append(values[p.kind], at)
		}
	}
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(values)) {
		word := kind
		if kind != "fold" {
			word += " point"
		}
		switch at := values[kind]; {
		case len(at) > 3:
			parts = append(parts, fmt.Sprintf("%d %ss, the first at %s", len(at), word, at[0]))
		case len(at) > 1:
			parts = append(parts, word+"s at "+strings.Join(at, ", "))
		default:
			parts = append(parts, word+" at "+at[0])
		}
	}
	return parts
}
