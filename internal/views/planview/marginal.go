package planview

import (
	"context"
	"math"
	"slices"

	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/reports"
)

// Marginal tabulates and draws the marginal curves of the shift-twist model at so many wavenumbers from 0 to qMax:
// exactly, and to first and second order in β. All but the column mu are in units of 1/(σ'(0) max W_n). Only the given
// parities are drawn.
func Marginal(ctx context.Context, p shifttwist.Params, qMax float64, points int, drawn ...shifttwist.Parity) (*reports.Table, reports.Panel, error) {
	d, err := p.Dispersion()
	if err != nil {
		return nil, reports.Panel{}, err
	}
	t := reports.NewTable("curve", reports.Float("q").Math("q"), reports.Float("mu").Math(`\mu`),
		reports.Float("even"), reports.Float("even_first_order"), reports.Float("even_second_order"),
		reports.Float("odd"), reports.Float("odd_first_order"), reports.Float("odd_second_order"))
	t.Caption = "Marginal stability curves, by diagonalisation and by expansion in the lateral coupling"
	scaled := func(gain float64) float64 {
		if !(gain > 0) || math.IsInf(gain, 0) {
			return math.NaN()
		}
		return d.LocalPeak() / gain
	}
	var qs []float64
	var mu [2][3][]float64
	for i := 0; i < points && ctx.Err() == nil; i++ {
		q, largest := qMax*float64(i)/float64(points-1), math.Inf(-1)
		for parity := range mu {
			exact := d.Gain(q, shifttwist.Parity(parity))
			first, second := d.Expansion(q, shifttwist.Parity(parity))
			for order, gain := range []float64{exact, first, second} {
				mu[parity][order] = append(mu[parity][order], scaled(gain))
			}
			largest = max(largest, exact)
		}
		qs = append(qs, q)
		t.Add(q, scaled(largest)/(d.LocalPeak()*p.Ring().Slope()), mu[0][0][i], mu[0][1][i], mu[0][2][i], mu[1][0][i], mu[1][1][i], mu[1][2][i])
	}
	panel := reports.Panel{X: reports.Axis{Label: "q", Max: qMax}, Y: reports.Axis{Label: "μ σ₁ max W_{n}"}}
	lowest := math.Inf(1)
	for _, parity := range drawn {
		for _, y := range mu[parity][0] {
			if y < lowest {
				lowest = y
			}
		}
	}
	for _, parity := range drawn {
		for order, suffix := range []string{"", ", first order", ", second order"} {
			ys := slices.Clone(mu[parity][order])
			for i, y := range ys {
				if y > 3*lowest {
					ys[i] = math.NaN()
				}
			}
			curve := reports.Curve{Label: parity.String() + suffix, X: qs, Y: ys, Color: reports.Color(int(parity))}
			switch order {
			case 0:
				panel.Layers = append(panel.Layers, curve)
			case 1:
				curve.Line = reports.Dashed
				panel.Layers = append(panel.Layers, curve)
			default: // a line would lie under the exact one
				marks := reports.Markers{Label: curve.Label, Color: curve.Color, Open: true, Size: 1.6}
				for i := 0; i < len(qs); i += max(1, len(qs)/20) {
					marks.X, marks.Y = append(marks.X, qs[i]), append(marks.Y, ys[i])
				}
				panel.Layers = append(panel.Layers, marks)
			}
		}
	}
	return t, panel, ctx.Err()
}
