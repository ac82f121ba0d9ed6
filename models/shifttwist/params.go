package shifttwist

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/planforms"
)

// Params are the parameters of the model. Angles are in radians, and lengths in any one unit.
type Params struct {
	Mu           float64 `toml:"mu" doc:"overall coupling; 0 chooses a value near the first instability"`
	Gain         float64 `toml:"gain" doc:"steepness of the sigmoid"`
	Threshold    float64 `toml:"threshold" doc:"activity at which the sigmoid is steepest"`
	ALoc         float64 `toml:"a_loc" doc:"weight of local inhibition; below 0.3156 patterns have no contours"`
	XiLoc        float64 `toml:"xi_loc" doc:"width in orientation of local excitation"`
	XiLocHat     float64 `toml:"xi_loc_hat" doc:"width in orientation of local inhibition"`
	Beta         float64 `toml:"beta" doc:"strength of lateral connections, in units of the largest local eigenvalue"`
	ALat         float64 `toml:"a_lat" doc:"weight of lateral inhibition"`
	XiLat        float64 `toml:"xi_lat" doc:"range of lateral excitation"`
	XiLatHat     float64 `toml:"xi_lat_hat" doc:"range of lateral inhibition"`
	Spread       float64 `toml:"spread" doc:"half-angle of the fan of lateral connections, from 0 to pi/2"`
	Orientations int     `toml:"orientations" doc:"samples of orientation in diagrams and simulations, a multiple of 6"`
	Lattice      string  `toml:"lattice" doc:"periods of the domain: rhombic, square or hexagonal"`
	Angle        float64 `toml:"angle" doc:"angle between the wavevectors of a rhombic lattice"`
	Cells        int     `toml:"cells" doc:"critical wavelengths along each side of the domain"`
	Reach        float64 `toml:"reach" doc:"diagrams and simulations keep the waves up to this multiple of the critical wavenumber"`
}

// Defaults returns the parameters of the paper's Figure 16. The paper gives no gain and no threshold.
func Defaults() Params {
	return Params{
		Gain: 4, ALoc: 1, XiLoc: math.Pi / 9, XiLocHat: math.Pi / 3,
		Beta: 0.4, ALat: 1, XiLat: 1, XiLatHat: 3, Orientations: 24,
		Lattice: "hexagonal", Angle: math.Pi / 4, Cells: 1, Reach: 6,
	}
}

// Validate reports the parameters that are out of range.
func (p Params) Validate() error {
	err := errors.Join(
		p.Ring().Validate(),
		within("beta", p.Beta, -1e3, 1e3),
		within("a_lat", p.ALat, -1e3, 1e3),
		within("xi_lat", p.XiLat, 1e-6, 1e6),
		within("xi_lat_hat", p.XiLatHat, 1e-6, 1e6),
		within("spread", p.Spread, 0, math.Pi/2),
		within("cells", float64(p.Cells), 1, 256),
		within("reach", p.Reach, 2, 64),
		p.validLattice(),
	)
	if err != nil {
		return err
	}
	return within("xi_lat_hat/xi_lat", p.XiLatHat/p.XiLat, 0.05, 20)
}

func (p Params) validLattice() error {
	if kinds := []string{"rhombic", "square", "hexagonal"}; !slices.Contains(kinds, p.Lattice) {
		return param.Unknown("lattice", p.Lattice, kinds)
	}
	return p.PatternLattice().Validate()
}

// PatternLattice returns the lattice that Lattice and Angle name.
func (p Params) PatternLattice() planforms.Lattice {
	return planforms.Lattice{Kind: groups.Lattice(p.Lattice), Angle: p.Angle}
}

// Ring returns one hypercolumn of the model, cut off from the others.
func (p Params) Ring() Ring {
	return Ring{p.Mu, p.Gain, p.Threshold, p.ALoc, p.XiLoc, p.XiLocHat, p.Orientations}
}

func within(name string, value, low, high float64) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%s is %g, but must lie between %.6g and %.6g", name, value, low, high)
}
