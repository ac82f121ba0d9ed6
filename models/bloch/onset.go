package bloch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// An Onset is the loss of stability of the state of rest as μ grows.
type Onset struct {
	Mu float64
	// Selected is false if the fastest growth is shared by a curve of wavevectors, as it is when
	// ε = 0. K then holds just one of them.
	Selected bool
	// K lists the critical wavevectors that differ on the lattice, each in the first zone.
	K [][2]float64
	// Period is the number of cells after which all of them repeat along both axes. It is 0 if they
	// are incommensurate, which is to say that they have no period up to 64.
	Period int
	// Mode is the critical mode at K[0].
	Mode Mode
	// Truncation is the change in its ν when the basis grows by one more reciprocal spacing.
	Truncation float64
	// Cortex is the model at onset. Its bands depend on μ only if the input is uniform.
	// Coarse is the same with fewer plane waves, if they give the critical ν to 1e-8: it is ten
	// times as fast over many wavevectors.
	Cortex, Coarse *Cortex
}

// Onset finds the critical slope and mode. It does not depend on p.Mu.
func (p Params) Onset(ctx context.Context) (Onset, error) {
	c, err := layOut(p)
	if err != nil {
		return Onset{}, err
	}
	at := c // so far with a = 0 at rest, whatever the input
	// The search uses a small basis, and the whole one only where that shows.
	reach := min(p.Waves, 2)
	search := func() zone.Search {
		top := 1 + math.Abs(p.Eps)*(math.Abs(p.J0)+6*math.Abs(p.J1)+6*math.Abs(p.J2))*(1+math.Abs(p.D))
		return zone.Search{Lattice: c.lattice, Noise: 1e-14 * top, F: func(k zone.Vec) float64 {
			if ctx.Err() != nil {
				return 0
			}
			return real(at.bands(k, reach)[0])
		}}
	}
	grid := 24 * int(math.Ceil(1.5/p.Kc))
	peaks := search().Maxima(grid, 4)
	if p.Input == Uniform {
		// The bands move with the state of rest, so μ and k are found in turn.
		for round := 0; ; round++ {
			if at, err = c.marginal(ctx, peaks[0].K, 1/peaks[0].Value, reach); err != nil {
				return Onset{}, err
			}
			if peaks = search().Maxima(grid, 3); math.Abs(at.params.Mu*peaks[0].Value-1) < 1e-7 {
				break
			}
			if round == 8 {
				return Onset{}, fmt.Errorf("%w: the critical wavevector keeps moving with the state of rest", continuation.ErrNoConvergence)
			}
		}
	}
	selected := search().Isolated(peaks[0])
	if selected && math.Abs(real(at.Bands(peaks[0].K)[0])-peaks[0].Value) > 1e-7 {
		reach = p.Waves
		for i, peak := range peaks {
			peaks[i] = search().Climb(peak.K, 0.01)
		}
	}
	k := peaks[0].K
	if p.Input == Uniform {
		if at, err = c.marginal(ctx, k, at.params.Mu, p.Waves); err != nil {
			return Onset{}, err
		}
	}
	o := Onset{Selected: selected, K: [][2]float64{k}, Mode: at.Modes(k, 1)[0], Cortex: at}
	o.Mu, o.Truncation = 1/real(o.Mode.Nu), cmplx.Abs(at.bands(k, p.Waves+1)[0]-o.Mode.Nu)
	coarse := *at
	if o.Coarse = &coarse; cmplx.Abs(at.bands(k, min(p.Waves, 2))[0]-o.Mode.Nu) < 1e-8 {
		coarse.params.Waves = min(p.Waves, 2)
	}
	if !(o.Mu > 0) {
		return Onset{}, errors.New("no wave grows at any slope mu")
	}
	if selected {
		o.K, o.Period = c.lattice.Stars(peaks)
	} else {
		o.Mode.Locus = Undecided
	}
	return o, ctx.Err()
}

// marginal returns the model with uniform input at the μ, near the guess, at which the wave k is marginal.
func (c *Cortex) marginal(ctx context.Context, k zone.Vec, guess, reach float64) (at *Cortex, err error) {
	p := c.params
	growth := continuation.Func(1, func(dst, mu []float64, _ float64) {
		dst[0], p.Mu = math.NaN(), mu[0]
		if at, err = New(ctx, p); err == nil {
			dst[0] = p.Mu*real(at.bands(k, reach)[0]) - 1
		}
	})
	root, failure := continuation.Solve(ctx, growth, continuation.State{X: []float64{guess}})
	if failure != nil {
		return nil, fmt.Errorf("no onset near mu = %.6g, where the state of rest may fold or already be patterned: %w", guess, errors.Join(failure, err))
	}
	p.Mu = root.X[0]
	return New(ctx, p)
}
