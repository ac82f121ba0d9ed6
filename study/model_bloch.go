package study

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/numeric/parallel"
	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/bloch"
	"github.com/bifurc/bifurc/reports"
)

type blochModel struct{ bloch.Params }

func newBloch() model { return &blochModel{bloch.Defaults()} }

// blochBands is the number of bands in the tables.
const blochBands = 4

func (m *blochModel) dispersion(ctx context.Context, j *job, o DispersionOptions) (*Result, error) {
	lattice, path, err := zonePath(m.Lattice, m.Angle, o)
	if err != nil {
		return nil, err
	}
	onset, err := m.Onset(ctx)
	if err != nil {
		return nil, err
	}
	c, chosen := onset.Cortex, selection{onset.Selected, onset.K, onset.Period}
	// The formulas of first order are those of a = 0 at rest.
	approximate := func(k zone.Vec) []float64 {
		if m.Input == bloch.Uniform {
			return slices.Repeat([]float64{math.NaN()}, blochBands)
		}
		return c.FirstOrder(k)[:blochBands]
	}
	r := blochCritical(j, onset, chosen, approximate(onset.K[0])[0])

	exact, first := make([][]float64, len(path)), make([][]float64, len(path))
	if err := parallel.Each(j.Threads, len(path), func(i int) error {
		for _, nu := range onset.Coarse.Bands(path[i].K)[:blochBands] {
			exact[i] = append(exact[i], real(nu))
		}
		first[i] = approximate(path[i].K)
		// Endless bands of short waves crowd about ν = 0, where counting from the top means nothing.
		for band, nu := range exact[i] {
			if nu < 0.1/onset.Mu {
				exact[i][band], first[i][band] = math.NaN(), math.NaN()
			}
		}
		return ctx.Err()
	}); err != nil {
		return r, err
	}
	curve := reports.NewTable("curve", pathColumns(slices.Concat([]reports.Column{reports.Float("mu").Math(`\mu`)},
		numberedColumns("nu", blochBands), numberedColumns("first_order", blochBands))...)...)
	gaps := reports.NewTable("gaps", reports.Text("point"), reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y"),
		reports.Float("upper"), reports.Float("lower"), reports.Float("gap"), reports.Float("gap_first_order"), reports.Text("upper_locus"), reports.Text("lower_locus"))
	for i, stop := range path {
		cells := []any{stop.Distance, stop.Label, stop.K[0], stop.K[1], marginalSlope(exact[i][0])}
		curve.Add(slices.Concat(cells, cellsOf(exact[i]), cellsOf(first[i]))...)
		if stop.Label != "" && stop.Label != "Γ" {
			modes := c.Modes(stop.K, 2)
			upper, lower := real(modes[0].Nu), real(modes[1].Nu)
			gap := upper - lower
			if gap < denseZero {
				gap = 0
			}
			gaps.Add(stop.Label, stop.K[0], stop.K[1], upper, lower, gap, approximate(stop.K)[0]-approximate(stop.K)[1], string(modes[0].Locus), string(modes[1].Locus))
		}
	}
	r.addTable(curve, gaps)
	r.Show = []string{"gaps"}
	r.addFigure("dispersion", func() (reports.Figure, error) {
		if m.Input == bloch.Uniform {
			first = nil
		}
		bands := columnplot.Bands(path, exact, first)
		bands.Aspect = 0.45
		top := func(k zone.Vec) float64 { return real(onset.Coarse.Bands(k)[0]) }
		return reports.Figure{Rows: [][]reports.Panel{{bands}, {
			columnplot.Zone(lattice, "first band", "ν", 24, top, chosen.all()), columnplot.BlochWave(lattice, "critical mode", onset.Mode),
		}}}, nil
	})
	return r, nil
}

func blochCritical(j *job, onset bloch.Onset, chosen selection, firstOrder float64) *Result {
	k, mode := chosen.first(), onset.Mode
	t := reports.NewTable("critical", append([]reports.Column{
		reports.Float("mu").Math(`\mu_c`), reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y"), reports.Text("locus"),
		reports.Float("nu").Math(`\nu`), reports.Float("nu_first_order"), reports.Float("blob"), reports.Float("interblob"), reports.Float("truncation"),
	}, selectionColumns...)...)
	if mode.Locus == bloch.Undecided {
		mode.Blob, mode.Interblob = math.NaN(), math.NaN()
	}
	t.Add(append([]any{onset.Mu, k[0], k[1], string(mode.Locus), real(mode.Nu), firstOrder, mode.Blob, mode.Interblob, onset.Truncation}, chosen.cells()...)...)
	r := &Result{Summary: fmt.Sprintf("The state of rest loses stability at mu = %.8g.\n%v", onset.Mu, chosen)}
	r.Description = "The linear problem was diagonalised in plane waves at each Bloch vector, and its largest eigenvalue was maximised over the Brillouin zone."
	r.addTable(t, chosen.table())
	switch where := map[bloch.Locus]string{bloch.Blob: "on the blobs", bloch.Interblob: "between the blobs"}[mode.Locus]; {
	case !onset.Selected:
	case where == "":
		r.Summary += "\nThe locus is undecided: the critical modes prefer neither the blobs nor the interblobs."
	case min(mode.Blob, mode.Interblob) > max(mode.Blob, mode.Interblob)/2:
		r.Summary += fmt.Sprintf("\nThe mode is only a little stronger %s: its intensity is %.4g at a blob and %.4g at an interblob.", where, mode.Blob, mode.Interblob)
	default:
		r.Summary += fmt.Sprintf("\nThe mode sits %s: its intensity is %.4f at a blob and %.4f at an interblob.", where, mode.Blob, mode.Interblob)
	}
	if math.Abs(imag(mode.Nu)) > frequencyZero {
		j.warnf("the critical mode oscillates, at the angular frequency %.6g", onset.Mu*math.Abs(imag(mode.Nu)))
	}
	if onset.Truncation > coarseBands {
		j.warnf("more plane waves change nu by %.2g: raise waves", onset.Truncation)
	}
	return r
}

func (m *blochModel) diagram(ctx context.Context, j *job, o DiagramOptions) (*diagramPlan, error) {
	lattice, err := zone.New(m.Lattice, m.Angle)
	if err != nil {
		return nil, badInput(err)
	}
	onset, err := m.Onset(ctx)
	if err != nil {
		return nil, err
	}
	local := *m
	plan, err := planAboutOnset(&local, o, onset.Mu, 0.95, 1.05)
	if err != nil {
		return nil, err
	}
	if !onset.Selected {
		j.warnf("%s in the infinite plane", noWavevector)
	}
	cells := selection{onset.Selected, onset.K, onset.Period}.fit(j, lattice, m.Cells, 2, 6)
	if cells > 12 {
		return nil, usagef("a diagram takes at most 12 cells a side; bifurc simulate takes more")
	}
	if err := refuseResolution(o, "waves"); err != nil {
		return nil, err
	}
	along, err := poseRebuilt(posing[*blochModel, *bloch.Sheet]{&local, []string{"mu", "eps", "gain", "threshold"},
		func(m *blochModel, free string) (*bloch.Sheet, error) {
			c, err := bloch.New(ctx, m.Params)
			if err != nil {
				return nil, err
			}
			return c.Sheet(cells, free)
		}}, plan, o)
	if err != nil {
		return nil, err
	}
	sheet, _, _ := along(plan.start.P) // it has been built
	warnBlochGrid(j, m.Params)
	side := sheet.Side()
	plan.start.X = sheet.Rest()
	plan.variables = []string{"on_blobs"}
	plan.values = func(_ continuation.Branch, p continuation.Point) []float64 { return []float64{sheet.OnBlobs(p.X)} }
	plan.picture = func(_ continuation.Branch, p continuation.Point, _ int) (reports.Pattern, error) {
		return reports.Pattern{Values: transposed(p.X, side), Cols: side, Rhombic: m.Lattice == zone.Hexagonal}, nil
	}
	plan.state = func(_ continuation.Branch, p continuation.Point) ([]float64, []int, error) {
		return p.X, []int{side, side}, nil
	}
	plan.finish = func(_ context.Context, _ *job, run *diagramRun) error {
		run.out.record("cells", cells)
		return nil
	}
	return plan, nil
}

func (m *blochModel) simulation(ctx context.Context, j *job, _ SimulateOptions) (*simulation, error) {
	lattice, err := zone.New(m.Lattice, m.Angle)
	if err != nil {
		return nil, badInput(err)
	}
	cells := m.Cells
	if cells == 0 {
		onset, err := m.Onset(ctx)
		if err != nil {
			return nil, err
		}
		cells = selection{onset.Selected, onset.K, onset.Period}.fit(j, lattice, 0, 6, 16)
	}
	c, err := bloch.New(ctx, m.Params)
	if err != nil {
		return nil, err
	}
	sheet, err := c.Sheet(cells, "mu")
	if err != nil {
		return nil, badInput(err)
	}
	warnBlochGrid(j, m.Params)
	side := sheet.Side()
	return &simulation{
		field: func(dst, a []float64, _ float64) { sheet.Eval(dst, a, m.Mu) },
		shape: []int{side, side}, duration: 500, noise: 0.1, start: sheet.Rest(),
		columns: []string{"on_blobs"},
		observe: func(a []float64, _ float64) []float64 { return []float64{sheet.OnBlobs(a)} },
		picture: func(a []float64) image.Image { return cortexplot.Heat(a, m.Lattice == zone.Hexagonal, 0.01) },
		fit:     func(a arrayfile.Array) []float64 { return simulateResample(j, a, side) },
		finish:  func(r *Result, _ *reports.Table, _ []float64) { r.record("cells", cells) },
	}, nil
}

// warnBlochGrid warns unless the grid holds three times the critical wavenumber, and the first ripple of D beyond it.
func warnBlochGrid(j *job, p bloch.Params) {
	if least := int(p.Kc) + 3; p.Points < least {
		j.warnf("%d points from blob to blob are too coarse for kc = %.4g: take at least %d", p.Points, p.Kc, least)
	}
}

func (m *blochModel) finer(command string, _ bool) []string {
	finer := []string{"waves=" + formatNumber(m.Waves+1)}
	if onGrid(command) {
		finer = append(finer, halfAgain("points", m.Points, 4))
	}
	return finer
}
