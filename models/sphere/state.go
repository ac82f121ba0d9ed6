package sphere

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// A Phase is the kind of state on which the activity settles.
type Phase string

// The phases.
const (
	Uniform     Phase = "uniform"     // no bias, and all cells alike
	Broad       Phase = "broad"       // tuned to the stimulus, with all cells active
	Narrow      Phase = "narrow"      // tuned to the stimulus, with some cells silent
	Marginal    Phase = "marginal"    // tuned with no bias, so the peak can be anywhere
	Divergent   Phase = "divergent"   // the activity grows without bound
	Oscillating Phase = "oscillating" // two populations that never settle
)

// A State is the stable steady state of the threshold-linear model. In the phases Divergent and
// Oscillating there is none, and only Phase and Stimulus are set.
type State struct {
	Phase    Phase
	Stimulus Stimulus  // the state is centred on its peak
	Profiles []Profile // one a population, the excitatory one first
	Gain     float64   // the first population's peak activity over its peak input above threshold

	// The growth rates other than -1.
	Longitudinal [2]complex128 // of the height and the width, the larger first
	Transverse   float64       // of the two displacements of the peak; 0 in the marginal phase
}

// ErrSilent is returned when the stimulus is nowhere above the threshold, so that there is no gain.
var ErrSilent = errors.New("contrast is too low to drive any cell")

// tie is the relative distance within which parameters count as lying on a phase boundary.
const tie = 1e-13

// MarginalCutoff returns the radius of the tuned state with no bias, for w1 ≥ 3: the root of
// w1·A1(cos θc) = 1.
func MarginalCutoff(w1 float64) float64 { return math.Acos(marginalEdge(w1)) }

func marginalEdge(w1 float64) float64 {
	if w1 <= 3 {
		return -1
	}
	return max(-1, 2*math.Sin(math.Asin(1-6/w1)/3))
}

// CriticalW0 returns the w0 from which activity with no bias diverges.
func CriticalW0(w1 float64) float64 {
	c := marginalEdge(w1)
	return -c / A0(c)
}

// Bounded reports whether the activity of one threshold-linear population stays bounded from
// every start. A strong bias can hold a narrow state stable even if it does not.
func (p Params) Bounded() bool {
	wc := CriticalW0(p.W1)
	return p.W0 < wc-tie*max(1, math.Abs(wc))
}

// State returns the stable steady state of the threshold-linear model. Two populations may have
// several, and it is then the one that they reach from a weakly tuned start.
func (p Params) State(ctx context.Context) (State, error) {
	if err := p.Validate(); err != nil {
		return State{}, err
	}
	if p.Rate != ThresholdLinear {
		return State{}, errors.New("closed forms need rate = threshold-linear")
	}
	s := p.Stimulus()
	cells := p.populations()
	drive := cells[0].input*s.Contrast - cells[0].kappa
	if drive <= 0 {
		return State{}, fmt.Errorf("%w: the input peaks at %.6g, and the threshold kappa is %.6g", ErrSilent, cells[0].input*s.Contrast, cells[0].kappa)
	}
	var state State
	if p.Populations == 1 {
		state = p.single(drive, s.Contrast*s.Eps)
	} else {
		var err error
		if state, err = p.pair(ctx, s); err != nil {
			return State{}, err
		}
	}
	state.Stimulus = s
	if state.Profiles != nil {
		state.Gain = max(state.Profiles[0].At(1), state.Profiles[0].At(-1)) / drive
		state.Longitudinal, state.Transverse = growth(cells, state.Profiles)
		if state.Phase == Marginal {
			state.Transverse = 0
		}
	}
	return state, nil
}

// single solves one population whose input above threshold is drive - bias·(1 - n·N).
func (p Params) single(drive, bias float64) State {
	bump := func(phase Phase, c float64) State {
		slope := drive / (1 - c - p.W0*A0(c) - p.W1*A1(c))
		if phase == Marginal {
			slope = drive / (-c - p.W0*A0(c))
		}
		return State{Phase: phase, Profiles: []Profile{{-c * slope, slope}}}
	}
	switch {
	case bias == 0 && !p.Bounded():
		return State{Phase: Divergent}
	case bias == 0 && p.W1 <= 3:
		return State{Phase: Uniform, Profiles: []Profile{{drive / (1 - p.W0), 0}}}
	case bias == 0:
		return bump(Marginal, marginalEdge(p.W1))
	case p.W0 < 1 && p.W1 < 3:
		if f := (Profile{(drive - bias) / (1 - p.W0), bias / (1 - p.W1/3)}); f.Offset >= f.Slope {
			return State{Phase: Broad, Profiles: []Profile{f}}
		}
	}

	// The edge c is a root of a cubic that is 1 at c = 1. The largest root is the stable one,
	// and past the marginal edge the slope would be negative.
	gamma := bias / drive
	cubic := func(c float64) float64 { return (1-gamma)*(1-p.W1*A1(c)) + gamma*(p.W0*A0(c)+c) }
	lo := marginalEdge(p.W1)
	knots := []float64{lo}
	a, b := (gamma-1)*p.W1/4, gamma*p.W0/2 // the derivative is a c² + b c + gamma - a - b
	if d := b*b - 4*a*(gamma-a-b); d > 0 {
		q := -(b + math.Copysign(math.Sqrt(d), b)) / 2
		for _, c := range []float64{q / a, (gamma - a - b) / q} {
			if c > lo && c < 1 {
				knots = append(knots, c)
			}
		}
	}
	slices.Sort(knots)
	hi := 1.0
	for _, knot := range slices.Backward(knots) {
		if c, ok := scalar.Root(cubic, knot, hi); ok && (p.Bounded() || c > lo+1e-9) {
			return bump(Narrow, c)
		}
		hi = knot
	}
	if p.Bounded() { // a root exists, so it is within rounding of the end
		return bump(Narrow, lo)
	}
	return State{Phase: Divergent}
}

// A population fires at gain·max(0, input·h - kappa + X0 + X·n), and adds w0 <a> to X0 and
// w1 <a n> to X.
type population struct{ gain, input, kappa, w0, w1 float64 }

func (p Params) populations() []population {
	if p.Populations == 2 {
		return []population{{p.GainE, p.InputE, p.KappaE, p.W0E, p.W1E}, {p.GainI, p.InputI, p.KappaI, -p.W0I, -p.W1I}}
	}
	return []population{{1, 1, p.Kappa, p.W0, p.W1}}
}

// growth linearises the equations of X0 and X. The edge of a cap does not contribute, because
// the activity vanishes there.
func growth(cells []population, profiles []Profile) (longitudinal [2]complex128, transverse float64) {
	m := [4]float64{-1, 0, 0, -1}
	transverse = -1
	for i, r := range cells {
		k0, k1, k2 := profiles[i].support()
		w0, w1 := r.gain*r.w0, r.gain*r.w1
		m = [4]float64{m[0] + w0*k0, m[1] + w0*k1, m[2] + w1*k1, m[3] + w1*k2}
		transverse += w1 * A1(profiles[i].edge())
	}
	return rates(m[0]+m[3], m[0]*m[3]-m[1]*m[2]), transverse
}
