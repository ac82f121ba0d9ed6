package main

import (
	"context"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

func (m *shiftTwistModel) amplitude(ctx context.Context, j *job, o amplitudeOptions) (*result, error) {
	lattice, err := m.chosenLattice(o.latticeOptions)
	if err != nil {
		return nil, err
	}
	onset, err := m.Onset()
	if err != nil {
		return nil, err
	}
	if onset.Margin < nearResonance {
		j.warnf("near a resonance: modes of the other parity become unstable at λ = %.3g, so the equation holds only well below that", onset.Margin/(1-onset.Margin))
	}
	preamble := fmt.Sprintf("λ = mu/%.8g - 1, for %s of wavenumber %.8g.", onset.Mu, shiftTwistModes(onset.Critical), onset.Q)
	return planarAmplitude(ctx, j, o, onset, lattice, preamble)
}

func (m *ringModel) amplitude(_ context.Context, j *job, o amplitudeOptions) (*result, error) {
	harmonic, value := m.Peak()
	switch {
	case o.latticeOptions != latticeOptions{}:
		return nil, usagef("%w on a lattice, since the ring has no space; leave the lattice out for the equation of its tuning curve", planforms.ErrNoPattern)
	case o.order > 3 || o.lambda.set:
		return nil, usagef("the ring's equation is cubic, and has no diagram: leave out --order and --range")
	case harmonic == 0 && value > 0:
		return nil, fmt.Errorf("%w: the first mode to grow is not tuned to orientation", planforms.ErrNoPattern)
	}
	reduction, err := m.Reduction()
	if err != nil {
		return nil, err
	}
	cubic, err := reduction.Coefficient(0, planforms.Monomial{Powers: []int{3}})
	if err != nil {
		return nil, err
	}
	g := cubic.Scale(-1)
	coefficients := reports.NewTable("coefficients", reports.Float("eta").Math(`\eta`), reports.Float("g").Math("g"), reports.Float("h").Math("h"),
		reports.Float("e").Math("e"), reports.Float("g_3").Math("g_3"), reports.Float("g_22").Math("g_{22}"), reports.Float("gap"))
	coefficients.Add(0.0, g.Value, nil, nil, g.Factor(3), g.Factor(2, 2), warnResonances(j, reduction))
	verdicts := reports.NewTable("planforms", reports.Text("name"), reports.Text("criticality"), reports.Text("stability"), reports.Text("reason"))
	switch {
	case math.Abs(g.Value) <= 1e-8*math.Abs(g.Factor(3)*m.Taylor(3)):
		verdicts.Add("tuned", planforms.Vertical, planforms.Undecided, "g is zero to rounding")
	case g.Value > 0:
		verdicts.Add("tuned", planforms.Supercritical, planforms.Stable, "g > 0")
	default:
		verdicts.Add("tuned", planforms.Subcritical, planforms.Unstable, "g < 0")
	}
	r := &result{show: []string{"planforms"}, summary: fmt.Sprintf(
		"λ = mu/%.8g - 1, for a = √2 Re(c exp(%diφ)).\n\ndc/dt = c (λ - g |c|^2)\n\n  g = %.8g = %v", 1/(m.Slope()*value), 2*harmonic, g.Value, g)}
	r.addTable(coefficients, verdicts)
	return r, nil
}
