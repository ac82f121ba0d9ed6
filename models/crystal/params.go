package crystal

import (
	"cmp"
	"errors"
	"math"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// Params are the parameters of the model.
type Params struct {
	Lattice string  `toml:"lattice" doc:"square, hexagonal or rhombic"`
	Angle   float64 `toml:"angle" doc:"angle between the axes of a rhombic lattice, from 15deg to below 90deg"`
	A1      float64 `toml:"a1" doc:"weight of the diagonal neighbours (hexagonal: those at distance sqrt 3); the nearest have weight 1"`
	A2      float64 `toml:"a2" doc:"weight of the neighbours two steps along an axis"`
	Sigma   float64 `toml:"sigma" doc:"if positive, the weights are a Gaussian of this width instead"`
	Eta     float64 `toml:"eta" doc:"half-angle of the lateral connections about a cell's orientation; pi/2 is isotropic"`
	Taper   float64 `toml:"taper" doc:"how far that angle opens to pi/2 at the poles, as cos^2 theta: from 0 (constant) to 1"`
	Chi1    float64 `toml:"chi1" doc:"the lateral strength is 1 + chi1 cos theta + chi2 P2(cos theta)"`
	Chi2    float64 `toml:"chi2" doc:"see chi1"`
	Beta    float64 `toml:"beta" doc:"strength of the lateral connections; negative for inhibition"`

	W0        float64 `toml:"w0" doc:"eigenvalue of the local connections on uniform activity"`
	W1        float64 `toml:"w1" doc:"their eigenvalue on the first harmonics"`
	W2        float64 `toml:"w2" doc:"their eigenvalue on the second harmonics"`
	Mu        float64 `toml:"mu" doc:"slope of the firing rate at rest"`
	Gain      float64 `toml:"gain" doc:"steepness of the firing rate"`
	Threshold float64 `toml:"threshold" doc:"midpoint of the firing rate"`

	Cells int `toml:"cells" doc:"sites along each axis of the periodic lattice; 0 fits it to the critical wavevectors"`
	Rings int `toml:"rings" doc:"grid points in theta at each site; there are about twice as many in phi"`
}

// Defaults returns isotropic nearest-neighbour inhibition on a square lattice, with the
// hypercolumn of the paper's Figure 6. The paper gives no value of β.
func Defaults() Params {
	return Params{
		Lattice: zone.Square, Angle: 5 * math.Pi / 12, Eta: math.Pi / 2, Beta: -0.02,
		W0: -2, W1: 1, Mu: 1, Gain: 5, Threshold: 0.6, Rings: 12,
	}
}

// Validate reports the first parameter that is out of range.
func (p Params) Validate() error {
	if _, err := zone.New(p.Lattice, p.Angle); err != nil {
		return err
	}
	const big = 1e6
	err := cmp.Or(
		param.Within("a1", p.A1, -big, big), param.Within("a2", p.A2, -big, big), param.Within("sigma", p.Sigma, 0, 10),
		param.Within("eta", p.Eta, 1e-3, math.Pi/2+1e-4), param.Within("taper", p.Taper, 0, 1), param.Within("chi1", p.Chi1, -big, big), param.Within("chi2", p.Chi2, -big, big),
		param.Within("beta", p.Beta, -big, big), param.Within("w0", p.W0, -big, big), param.Within("w1", p.W1, -big, big), param.Within("w2", p.W2, -big, big),
		param.Within("mu", p.Mu, 0, big), param.Within("gain", p.Gain, 1/big, big), param.Within("gain × threshold", p.Gain*p.Threshold, -100, 100),
		param.Within("cells", p.Cells, 0, 256), param.Within("rings", p.Rings, 6, 48),
	)
	switch {
	case err != nil:
		return err
	case p.Sigma > 0 && (p.A1 != 0 || p.A2 != 0):
		return errors.New("sigma replaces a1 and a2: set one or the others")
	case p.Sigma > 0 && p.Sigma < 0.2:
		return errors.New("sigma must be 0 or at least 0.2: a narrower Gaussian reaches no neighbour")
	case p.Sigma > 2 && !p.Isotropic():
		return errors.New("sigma must be at most 2 unless eta is pi/2")
	}
	return nil
}

// Isotropic reports whether the lateral connections ignore orientation.
func (p Params) Isotropic() bool { return p.Eta > math.Pi/2-1e-9 }

// Homogeneous reports whether their strength is the same at every spatial frequency.
func (p Params) Homogeneous() bool { return p.Chi1 == 0 && p.Chi2 == 0 }

// Spread returns η(θ).
func (p Params) Spread(theta float64) float64 {
	if p.Isotropic() {
		return math.Pi / 2
	}
	cos := math.Cos(theta)
	return p.Eta + p.Taper*(math.Pi/2-p.Eta)*cos*cos
}

// Strength returns χ(θ).
func (p Params) Strength(theta float64) float64 {
	cos := math.Cos(theta)
	return 1 + p.Chi1*cos + p.Chi2*(3*cos*cos-1)/2
}
