package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/internal/views/columnplot"
	"github.com/bifurc/bifurc/models/crystal"
	"github.com/bifurc/bifurc/reports"
)

const noWavevector = "no wavevector is selected"

// A selection is the set of critical wavevectors of a periodic model.
type selection struct {
	selected bool
	k        [][2]float64
	period   int
}

// first returns the first wavevector, or NaN if none is selected.
func (s selection) first() [2]float64 {
	if !s.selected {
		return [2]float64{math.NaN(), math.NaN()}
	}
	return s.k[0]
}

func (s selection) all() [][2]float64 {
	if !s.selected {
		return nil
	}
	return s.k
}

var selectionColumns = []reports.Column{reports.Text("selection"), reports.Int("wavevectors"), reports.Int("period")}

func (s selection) cells() []any {
	switch {
	case !s.selected:
		return []any{noWavevector, nil, nil}
	case s.period == 0:
		return []any{"incommensurate", len(s.k), nil}
	}
	return []any{"commensurate", len(s.k), s.period}
}

func (s selection) String() string {
	if !s.selected {
		return "The fastest growth is shared by a curve or a region of the zone, so " + noWavevector + "."
	}
	text := fmt.Sprintf("The critical wavevector is (%.6g, %.6g)", s.k[0][0], s.k[0][1])
	if len(s.k) > 1 {
		text += fmt.Sprintf(", one of %d", len(s.k))
	}
	if s.period == 0 {
		return text + fmt.Sprintf(". It is incommensurate: there is no period up to %d cells.", zone.MaxPeriod)
	}
	return text + fmt.Sprintf(". It is commensurate, with the period %d.", s.period)
}

func (s selection) table() *reports.Table {
	t := reports.NewTable("wavevectors", reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y"))
	for _, k := range s.all() {
		t.Add(k[0], k[1])
	}
	return t
}

// zonePath checks the options, and returns the lattice with the path of the table curve.
func zonePath(kind string, angle float64, o dispersionOptions) (zone.Lattice, []zone.Stop, error) {
	if o.qMax != 0 {
		return zone.Lattice{}, nil, usagef("--q-max does not apply to a lattice: the curve goes round the Brillouin zone")
	}
	lattice, err := zone.New(kind, angle)
	if err != nil {
		return lattice, nil, badInput(err)
	}
	return lattice, lattice.Path(o.points - 1), nil
}

func pathColumns(more ...reports.Column) []reports.Column {
	return append([]reports.Column{reports.Float("distance"), reports.Text("point"), reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y")}, more...)
}

// numberedColumns returns the columns prefix1, prefix2, and so on.
func numberedColumns(prefix string, n int) (columns []reports.Column) {
	for i := range n {
		columns = append(columns, reports.Float(fmt.Sprint(prefix, i+1)))
	}
	return columns
}

func (m *crystalModel) dispersion(ctx context.Context, j *job, o dispersionOptions) (*result, error) {
	lattice, path, err := zonePath(m.Lattice, m.Angle, o)
	if err != nil {
		return nil, err
	}
	c, err := crystal.New(m.Params)
	if err != nil {
		return nil, badInput(err)
	}
	first, err := c.FirstOrderOnset()
	if err != nil {
		return nil, badInput(err)
	}
	exact, err := c.Onset()
	if err != nil {
		return nil, err
	}
	r := crystalCritical(j, m.Params, first, exact)

	columns := slices.Concat([]reports.Column{reports.Float("mu").Math(`\mu`)}, numberedColumns("nu", 3), numberedColumns("first_order", 3), numberedColumns("value", 3))
	branches := func(k zone.Vec) (nu, approximate []float64, cells []any) {
		e, f := c.Exact(k), c.FirstOrder(k)
		return []float64{e[0].Nu, e[1].Nu, e[2].Nu}, []float64{f[0].Nu, f[1].Nu, f[2].Nu},
			[]any{k[0], k[1], marginalSlope(e[0].Nu), e[0].Nu, e[1].Nu, e[2].Nu, f[0].Nu, f[1].Nu, f[2].Nu, f[0].Value, f[1].Value, f[2].Value}
	}
	curve, whole := reports.NewTable("curve", pathColumns(columns...)...), reports.NewTable("zone", pathColumns(columns...)[2:]...)
	var bands, approximate [][]float64
	for _, stop := range path {
		if err := ctx.Err(); err != nil {
			return r, err
		}
		e, f, cells := branches(stop.K)
		bands, approximate = append(bands, e), append(approximate, f)
		curve.Add(append([]any{stop.Distance, stop.Label}, cells...)...)
	}
	const side = 24
	sampled := map[zone.Vec][]float64{}
	zone.Search{Lattice: lattice, F: func(k zone.Vec) float64 {
		e, _, cells := branches(lattice.Star(k)[0])
		sampled[k] = e
		whole.Add(cells...)
		return 0
	}}.Sample(side)
	r.addTable(curve, whole)
	r.addFigure("dispersion", func() (reports.Figure, error) {
		var panels []reports.Panel
		marked := selection{exact.Selected, exact.K, exact.Period}.all()
		for i, name := range []string{"ν₁", "ν₂", "ν₃"} {
			panels = append(panels, columnplot.Zone(lattice, "", name, side, func(k zone.Vec) float64 { return sampled[k][i] }, marked))
			marked = nil
		}
		along := columnplot.Bands(path, bands, approximate)
		along.Aspect = 0.45
		return reports.Figure{Rows: [][]reports.Panel{{along}, panels}}, nil
	})
	return r, nil
}

// marginalSlope returns the μ at which a wave of eigenvalue nu is marginal, or NaN if it never is.
func marginalSlope(nu float64) float64 {
	if nu <= 0 {
		return math.NaN()
	}
	return 1 / nu
}

func crystalCritical(j *job, p crystal.Params, first, exact crystal.Onset) *result {
	chosen := selection{exact.Selected, exact.K, exact.Period}
	k, k0 := chosen.first(), selection{first.Selected, first.K, first.Period}.first()
	t := reports.NewTable("critical", append([]reports.Column{
		reports.Float("mu").Math(`\mu_c`), reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y"), reports.Float("value"), reports.Text("mode"),
		reports.Float("mu_first_order"), reports.Float("kx_exact"), reports.Float("ky_exact"), reports.Text("mode_exact"),
	}, selectionColumns...)...)
	t.Add(append([]any{marginalSlope(exact.Nu), k0[0], k0[1], first.Value, string(first.Mode), marginalSlope(first.Nu), k[0], k[1], string(exact.Mode)}, chosen.cells()...)...)
	r := &result{show: []string{}, methods: "The three dispersion branches were computed to first order in the lateral coupling, and exactly from a " +
		"secular equation on the spherical harmonics of the local connections. The largest was maximised over the Brillouin zone."}
	r.addTable(t, chosen.table())
	if exact.Nu <= 0 {
		r.summary = "The state of rest is stable at every slope mu."
		return r
	}
	r.summary = fmt.Sprintf("The state of rest loses stability at mu = %.8g (%.8g to first order in beta).\n%v", exact.Mu, marginalSlope(first.Nu), chosen)
	if exact.Selected {
		r.summary += fmt.Sprintf("\nThe mode is %s, and the selected eigenvalue of H is %.8g.", exact.Mode, first.Value)
		if first.Mode != exact.Mode {
			r.summary += fmt.Sprintf(" To first order the mode is %s.", first.Mode)
		}
	}
	if shift := first.Nu - p.W1; math.Abs(exact.Nu-first.Nu) > 0.3*math.Abs(shift)+1e-12 {
		j.warnf("beta is too large for the first order: it shifts 1/mu by %.4g, and the exact shift is %.4g", shift, exact.Nu-p.W1)
	}
	if exact.Selected && !(zone.Norm(zone.Add(k, -1, k0)) < 0.1) {
		j.warnf("the exact wavevector (kx_exact, ky_exact) is not near that of the first order (kx, ky)")
	}
	return r
}
