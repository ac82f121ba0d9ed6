package shifttwist

import (
	"errors"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/planforms"
)

// Critical describes where the uniform state loses stability as μ grows.
type Critical struct {
	// Mu is μ_c, and MuScaled is max W_n/G(q_c), the unit of the paper's figures.
	Mu, MuScaled float64
	Q            float64
	Parity       Parity
	// Margin is the fraction by which the other parity's largest G falls short. See [Critical.Tied].
	Margin float64
	// Harmonics[n] multiplies cos 2nφ or sin 2nφ in the eigenfunction. Its mean square is 1, and the largest
	// harmonic is positive.
	Harmonics []float64
}

// Tied reports that even and odd modes become unstable together, as far as rounding can tell.
func (c Critical) Tied() bool { return c.Margin < 1e-11 }

// Contoured reports whether the eigenfunction is tuned to orientation more than it is constant.
func (c Critical) Contoured() bool { return math.Abs(c.Harmonics[0]) < math.Sqrt(0.5) }

// Eigenfunction returns u(φ), with φ measured from the wavevector.
func (c Critical) Eigenfunction(phi float64) float64 {
	wave := math.Cos
	if c.Parity == Odd {
		wave = math.Sin
	}
	u := 0.0
	for n, a := range c.Harmonics {
		u += a * wave(2*float64(n)*phi)
	}
	return u
}

// Critical finds the first instability. If that makes no pattern, the error wraps [planforms.ErrNoPattern]; for a
// bulk instability, at q = 0, the result is valid all the same.
func (d *Dispersion) Critical() (Critical, error) {
	q, gain := d.Peak(Even)
	otherQ, other := d.Peak(Odd)
	c := Critical{Q: q}
	if other > gain {
		c.Q, c.Parity, gain, other = otherQ, Odd, other, gain
	}
	switch {
	case !(gain > 0):
		return Critical{}, errAlwaysStable
	case math.IsInf(c.Q, 1):
		return Critical{}, fmt.Errorf("%w: the shorter a wave, the sooner it grows, so no wavelength is selected", planforms.ErrNoPattern)
	}
	c.Mu, c.MuScaled, c.Margin = 1/(d.params.Ring().Slope()*gain), d.peak/gain, 1-other/gain
	c.Harmonics = d.Harmonics(c.Q, c.Parity)
	switch {
	case d.beta == 0:
		return c, fmt.Errorf("%w: with beta = 0 the hypercolumns are independent, and every wavenumber becomes unstable at mu = %.6g", planforms.ErrNoPattern, c.Mu)
	case c.Q == 0:
		return c, fmt.Errorf("%w: the first mode to grow, at mu = %.6g, is uniform in space", planforms.ErrNoPattern, c.Mu)
	}
	return c, nil
}

// An Onset is the model at its first instability, on orientations fine enough for about ten digits. It is a
// [planforms.Planar] medium, with λ = μ/μ_c - 1.
type Onset struct {
	*Grid
	Critical
}

// Onset finds the first instability, which must make a pattern of one parity.
func (p Params) Onset() (*Onset, error) {
	d, err := p.Dispersion()
	if err != nil {
		return nil, err
	}
	c, err := d.Critical()
	if err != nil {
		return nil, err
	}
	if c.Tied() {
		return nil, errors.New("even and odd modes become unstable together, so neither has an amplitude equation of its own: change spread")
	}
	return &Onset{p.grid(6 * (d.harmonics(3*c.Q)/3 + 1)), c}, nil
}

// WithRate returns the same onset for another sigmoid, which changes μ_c and the Taylor coefficients alone.
func (o *Onset) WithRate(gain, threshold float64) (*Onset, error) {
	grid, critical := *o.Grid, o.Critical
	grid.params.Gain, grid.params.Threshold = gain, threshold
	critical.Mu *= o.params.Ring().Slope() / grid.params.Ring().Slope()
	return &Onset{&grid, critical}, grid.params.Validate()
}

// Refined returns the same onset on half as many orientations again, to check a result.
func (o *Onset) Refined() *Onset {
	return &Onset{o.params.grid(o.local.SymmetricDim() / 4 * 6), o.Critical}
}

// Wavenumber returns q_c.
func (o *Onset) Wavenumber() float64 { return o.Q }

// Odd reports whether the marginal modes are odd.
func (o *Onset) Odd() bool { return o.Parity == Odd }

// Shape samples u(φ - direction).
func (o *Onset) Shape(direction float64) []float64 {
	u := make([]float64, o.local.SymmetricDim())
	for i := range u {
		u[i] = o.Eigenfunction(orientation(i, len(u)) - direction)
	}
	return u
}
