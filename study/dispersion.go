package study

import (
	"cmp"
	"context"
	"math"
)

// A disperser can solve the linear problem about its uniform state. Its result has the tables critical and curve.
type disperser interface {
	dispersion(ctx context.Context, j *job, o DispersionOptions) (*Result, error)
}

// DispersionOptions are the flags of bifurc dispersion. A zero field means the default.
type DispersionOptions struct {
	Points int     // on the curve
	QMax   float64 // the wavenumber at which it ends
	// Param and Range say where to look for the onset of a user's own System, as they do for a diagram.
	Param string
	Range Range
}

// Dispersion finds where the uniform state loses stability, and to which modes. Its tables are critical, curve, and
// some of the model's own.
func Dispersion(ctx context.Context, m *Model, o DispersionOptions, s Settings) (*Result, error) {
	o.Points = cmp.Or(o.Points, 201)
	switch {
	case o.Points < 2 || o.Points > 100000:
		return nil, usagef("--points must be from 2 to 100000")
	case !(o.QMax >= 0):
		return nil, usagef("--q-max must be positive")
	}
	return compute(m, s, "dispersion", func(j *job, m disperser) (*Result, error) {
		_, chooses := m.(parameterChooser)
		if !chooses && (o.Param != "" || o.Range.given()) {
			return nil, usagef("--param and --range apply to .pde files: the onset of %s is in its own coupling", j.modelName)
		}
		return m.dispersion(ctx, j, o)
	})
}

// A parameterChooser looks for its onset in any parameter, within a range of it.
type parameterChooser interface{ choosesParameter() }

// marginalSlope returns the μ at which a wave of eigenvalue nu is marginal, or NaN if it never is.
func marginalSlope(nu float64) float64 {
	if nu <= 0 {
		return math.NaN()
	}
	return 1 / nu
}
