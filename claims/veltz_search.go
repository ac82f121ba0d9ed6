package claims

import (
	"errors"
	"math"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// The search for one setting that meets all that Veltz, Chossat and Faugeras say of their runs.

// A veltzStatement is one of those things.
type veltzStatement struct {
	name  string
	holds func(*env, veltzOpen) (bool, error)
}

// veltzStatements has the cheap ones first, since a search stops at the first that fails.
var veltzStatements = []veltzStatement{
	{"Figure 1's caption", veltzCaption},
	{"the torus of Figure 3", veltzSurvives(veltzFigure3)},
	{"the torus of Figure 4", veltzSurvives(veltzFigure4)},
	{"the torus of Figure 7", veltzSurvives(veltzFigure7)},
	{"the count of Figure 7", func(e *env, open veltzOpen) (bool, error) {
		p, err := veltzPortrait(e, veltzFigure7.with(open))
		count := pinwheel.CountZeros(p.Zeros())
		return count.Saddles == 9 && count.Sinks+count.Sources == 9, err
	}},
	{"the cycles of Figure 4", func(e *env, open veltzOpen) (bool, error) {
		cycles, err := veltzCycles(e, veltzFigure4.with(open))
		return len(cycles) > 0, err
	}},
	{"attraction on the whole cortex", veltzAttracts},
}

func (s veltzSetting) with(open veltzOpen) veltzSetting {
	s.veltzOpen = open
	return s
}

// veltzCaption asks the amplitude equation for supercritical stable spots, and supercritical unstable stripes.
func veltzCaption(e *env, open veltzOpen) (bool, error) {
	onset, err := plainDomain{"square", 1, open.veltzLocal}.params(1).Onset()
	if err != nil {
		return false, err
	}
	equation, err := planforms.NewEquation(e.ctx, onset, planforms.Lattice{Kind: groups.Square}, 3)
	if err != nil {
		return false, err
	}
	return math.Abs(equation.Value("h")) < equation.Value("g"), nil
}

func veltzSurvives(s veltzSetting) func(*env, veltzOpen) (bool, error) {
	return func(e *env, open veltzOpen) (bool, error) {
		_, err := veltzPortrait(e, s.with(open))
		if errors.Is(err, pinwheel.ErrBroken) {
			return false, nil
		}
		return err == nil, err
	}
}

// veltzAttracts reports whether both unperturbed tori attract on the report's own cortex, as its section 4 assumes.
func veltzAttracts(e *env, open veltzOpen) (bool, error) {
	for _, s := range []veltzSetting{veltzFigure3, veltzFigure7} {
		t, err := s.with(open).torus(e)
		if err != nil {
			return false, err
		}
		unstable, _, err := t.PatternStability(e.ctx, t.Cells())
		if err != nil || unstable > 0 {
			return false, err
		}
	}
	return true, nil
}

// veltzFirstFailure names the first statement that a setting does not meet, or returns "".
func veltzFirstFailure(e *env, open veltzOpen) (string, error) {
	for _, s := range veltzStatements {
		holds, err := s.holds(e, open)
		if err != nil || !holds {
			return s.name, err
		}
	}
	return "", nil
}

func init() {
	names := lists.Map(veltzStatements, func(s veltzStatement) string { return s.name })
	addClaims(claim{
		id: "veltz-one-setting", place: "the captions of Figures 1, 3, 4 and 7, and the first sentence of section 4", slow: true, subject: OurModel,
		statement: "One kernel, threshold and normalisation meet all that the report says of its runs, at its printed σ, χ and eps.",
		method:    "examples/pinwheel-report.toml is tried on " + strings.Join(names, ", "), printed: named("all hold"),
		compute: func(e *env, _ point) (value, error) {
			failure, err := veltzFirstFailure(e, veltzFitted)
			return either(failure == "", "all hold", "fails on "+failure), err
		},
	})
	addFigures(figure{
		id: "veltz-settings", place: "Figures 1, 3, 4 and 7", slow: true, draw: veltzSearch,
		caption: "Kernels, thresholds and normalisations, with the first of the report's statements that each fails",
		ours:    veltzOurMaps + "; the family that is searched; θ0 = π/8 for Figure 4",
	})
}

func veltzSearch(e *env) (reports.Figure, []*reports.Table, error) {
	ratios, thresholds, strengths := []float64{math.Sqrt2}, []float64{0.48, 0.7}, []float64{1, 0.1}
	if e.full {
		ratios, thresholds, strengths = []float64{1.2, math.Sqrt2, 2}, []float64{0.3, 0.48, 0.55, 0.7}, append(strengths, 0.02)
	}
	family := each("ratio", ratios...).times("onset", 1, 1.06).times("threshold", thresholds...).times("strength", strengths...)
	table := reports.NewTable("settings", reports.Float("ratio"), reports.Float("onset"), reports.Float("threshold"),
		reports.Float("strength"), reports.Bool("meets_all"), reports.Text("fails"))
	for _, row := range family.rows {
		open := veltzFitted
		open.ratio, open.onset, open.threshold, open.strength = row[0], row[1], row[2], row[3]
		failure, err := veltzFirstFailure(e, open)
		if err != nil {
			return reports.Figure{}, nil, err
		}
		table.Add(open.ratio, open.onset, open.threshold, open.strength, failure == "", failure)
	}
	return reports.Figure{}, []*reports.Table{table}, nil
}
