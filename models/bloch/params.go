package bloch

import (
	"cmp"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// The inputs.
const (
	Compensated = "compensated" // the input that keeps a = 0 at rest
	Uniform     = "uniform"     // no input, so that the state of rest is periodic
)

// Params are the parameters of the model.
type Params struct {
	Lattice string  `toml:"lattice" doc:"square, hexagonal or rhombic"`
	Angle   float64 `toml:"angle" doc:"angle between the axes of a rhombic lattice, from 15deg to below 90deg"`
	Eps     float64 `toml:"eps" doc:"strength of the lateral connections; negative for inhibition"`
	Kc      float64 `toml:"kc" doc:"wavenumber at which the local kernel (k/kc)^2 exp(1 - (k/kc)^2) peaks"`
	Patch   float64 `toml:"patch" doc:"radius of a patch of lateral connections, below half the spacing of the blobs"`
	D       float64 `toml:"d" doc:"the lateral strength is 1 + d at a blob, and 1 on average"`
	J0      float64 `toml:"j0" doc:"weight of the patch about the cell itself"`
	J1      float64 `toml:"j1" doc:"weight of the patches along the axes"`
	J2      float64 `toml:"j2" doc:"weight of the patches along the diagonals (hexagonal: at distance sqrt 3)"`

	Input     string  `toml:"input" doc:"compensated keeps a = 0 at rest; uniform lets the state of rest become periodic"`
	Mu        float64 `toml:"mu" doc:"slope of the firing rate at a = 0"`
	Gain      float64 `toml:"gain" doc:"steepness of the firing rate"`
	Threshold float64 `toml:"threshold" doc:"midpoint of the firing rate"`

	Waves  float64 `toml:"waves" doc:"plane waves reach this many reciprocal spacings beyond kc"`
	Cells  int     `toml:"cells" doc:"blobs along each axis of the periodic domain; 0 fits it to the critical wavevectors"`
	Points int     `toml:"points" doc:"grid points from one blob to the next"`
}

// Defaults returns a square lattice whose zone the critical circle touches.
func Defaults() Params {
	return Params{
		Lattice: zone.Square, Angle: 5 * math.Pi / 12, Eps: -0.05, Kc: math.Pi, Patch: 0.15, D: 0.8, J1: 1, J2: 0.5,
		Input: Compensated, Mu: 1, Gain: 4, Threshold: 0.25, Waves: 4, Points: 16,
	}
}

// Validate reports the first parameter that is out of range.
func (p Params) Validate() error {
	if _, err := zone.New(p.Lattice, p.Angle); err != nil {
		return err
	}
	if p.Input != Compensated && p.Input != Uniform {
		return fmt.Errorf("input must be %s or %s, not %q", Compensated, Uniform, p.Input)
	}
	const big = 1e6
	return cmp.Or(
		param.Within("eps", p.Eps, -big, big), param.Within("kc", p.Kc, 0.5, 4*math.Pi), param.Within("patch", p.Patch, 0, 0.5), param.Within("d", p.D, -big, big),
		param.Within("j0", p.J0, -big, big), param.Within("j1", p.J1, -big, big), param.Within("j2", p.J2, -big, big),
		param.Within("mu", p.Mu, 0, big), param.Within("gain", p.Gain, 1/big, big), param.Within("gain × threshold", p.Gain*p.Threshold, -100, 100),
		param.Within("waves", p.Waves, 1, 8), param.Within("cells", p.Cells, 0, 256), param.Within("points", p.Points, 4, 256),
		param.Within("cells × points", p.Cells*p.Points, 0, 8192),
	)
}
