package study

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/spatial"
)

func (m *pdeModel) diagram(ctx context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	if o.FullGrid {
		return nil, usagef("--full-grid is not available for %s", j.modelName)
	}
	pose := func() (*posedSystem, error) { return m.pose(ctx, j, o.Param, o.Second, o.Range) }
	if o.standing {
		pose = func() (*posedSystem, error) { return m.poseAt(ctx, j, o.Param) }
	}
	p, err := pose()
	if err != nil {
		return nil, err
	}
	if p.param == "" {
		return nil, refusal(ctx, j, p.noOnset)
	}
	plan := &diagramPlan{model: m, param: p.param, bounds: cmp.Or(p.bounds, p.aboutOnset()), onset: true}
	span := cmp.Or(plan.bounds, Range{p.start, p.start})
	if o.standing {
		span = Range{p.start, p.start}
	}
	flat, start, err := j.poseSystem(ctx, p, spatial.Options{
		Param: p.param, Min: span.Min, Max: span.Max, Second: p.second, SecondMin: o.SecondRange.Min, SecondMax: o.SecondRange.Max, NonAxial: o.NonAxial,
		Truncation: o.From.truncation(),
	})
	if err != nil {
		return nil, refusal(ctx, j, withRemedy(err, "lower cells"))
	}
	plan.problem, plan.start = flat, start
	for _, name := range p.system.Fields() {
		plan.variables = append(plan.variables, "mean_"+strings.ToLower(name), "rms_"+strings.ToLower(name))
	}
	plan.variables = append(plan.variables, contrastColumn)
	plan.values = func(b continuation.Branch, at continuation.Point) (values []float64) {
		means, deviations := spatialOf(b.Problem).Moments(at.X)
		for i, mean := range means {
			values = append(values, mean, math.Hypot(mean, deviations[i]))
		}
		return append(values, deviations[0])
	}
	plan.residual = func(b continuation.Branch, at continuation.Point) (float64, error) {
		return spatialOf(b.Problem).Residual(at.X, at.P), nil
	}
	plan.picture = func(b continuation.Branch, at continuation.Point, side int) (reports.Pattern, error) {
		return pictureOn(p.domain, spatialOf(b.Problem), at.X, side), nil
	}
	plan.state = func(b continuation.Branch, at continuation.Point) ([]float64, []int, error) {
		values, shape := spatialOf(b.Problem).Save(at.X)
		return values, shape, nil
	}
	plan.restore = func(data []float64, shape []int) (continuation.Problem, []float64, error) {
		return spatial.Restore(flat, data, shape)
	}
	plan.family = func(problem continuation.Problem, _ string) (continuation.Family, error) {
		return spatialOf(problem).Second()
	}
	plan.waves = func(ctx context.Context, j *job, run *diagramRun) error { return run.followWaves(ctx, j, p.domain) }
	plan.finish = func(_ context.Context, j *job, run *diagramRun) error {
		describeTruncation(j, run.out, p.domain, flat)
		run.noteLocalised()
		return nil
	}
	return plan, nil
}

// contrastColumn is the root mean square of the first field about its mean, which is 0 on the uniform branch wherever that lies.
const contrastColumn = "contrast"

// spatialOf is for the problems of a plan that has no others.
func spatialOf(problem continuation.Problem) *spatial.Problem {
	p, _ := problem.(*spatial.Problem)
	return p
}

// pictureOn draws the first field in about so many points a side.
func pictureOn(d spatial.Domain, problem *spatial.Problem, x []float64, side int) reports.Pattern {
	const pointsPerCell, mostOnPlane, linePointsPerCell = 6, 512, 24
	n := min(max(side, pointsPerCell*d.Cells), mostOnPlane)
	picture := reports.Pattern{Rhombic: d.Lattice == spatial.Hexagonal}
	switch d.Lattice {
	case spatial.Line:
		n = max(side, linePointsPerCell*d.Cells)
	case spatial.Rectangular:
		n, picture.Aspect = max(2, min(n, int(mostOnPlane/d.Aspect))), d.Aspect
	}
	// Between walls the state covers the doubled domain. Otherwise the origin, where patterns have their centres, goes in the middle.
	copies := 1
	if d.Boundary == spatial.Neumann {
		copies = 2
	}
	values := problem.Sample(x, copies*n)
	means, _ := problem.Moments(x)
	second := len(values) / len(means) / (copies * n)
	picture.Cols = n
	for row := range max(1, second/copies) {
		for column := range n {
			i, k := column, row
			if copies == 1 {
				i, k = (column+n/2)%n, (row+second/2)%second
			}
			picture.Values = append(picture.Values, values[i*second+k])
		}
	}
	return picture
}

// noteLocalised says which branches pass through a state that is at its background over most of the domain.
func (run *diagramRun) noteLocalised() {
	// The background is the median, and a value is at it if it is within faded times the greatest departure.
	const samples, side, faded = 12, 48, 0.05
	var numbers []string
	for i, b := range run.Branches {
		for k := 0; k < len(b.Points) && (b.Name == "mixed" || b.Name == "superlattice"); k += 1 + len(b.Points)/samples {
			picture, _ := run.plan.picture(b, b.Points[k], side) // which cannot fail
			values := slices.Sorted(slices.Values(picture.Values))
			background := values[len(values)/2]
			margin := faded * max(background-values[0], values[len(values)-1]-background)
			below, _ := slices.BinarySearch(values, background-margin)
			above, _ := slices.BinarySearch(values, background+margin)
			if 3*(above-below) > 2*len(values) {
				numbers = append(numbers, strconv.Itoa(i))
				break
			}
		}
	}
	if numbers != nil {
		run.notes = append(run.notes, "Branches with localised states: "+strings.Join(numbers, ", ")+".")
	}
}
