package field

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/files/param"
)

// Params are the parameters of the field.
type Params struct {
	Sigma     float64   `toml:"sigma" doc:"slope of the sigmoid at rest"`
	Threshold float64   `toml:"threshold" doc:"threshold T of the sigmoid"`
	Cells     int       `toml:"cells" doc:"the side of the domain is cells × 2π"`
	Grid      Grid      `toml:"grid" doc:"points a side, or auto for the fewest that resolve the pattern"`
	Lattice   string    `toml:"lattice" doc:"shape of the domain: square, or hexagonal for a 60° rhombus"`
	Widths    []float64 `toml:"widths" doc:"standard deviations of the kernel's Gaussians, times the critical wavenumber"`
	Weights   []float64 `toml:"weights" doc:"integrals of the kernel's Gaussians"`
}

// Defaults returns the setting of Figure 1: 8 × 8 wavelengths on a grid of 1024², with Ĵ = 4(2^(-κ²) - 4^(-κ²)).
func Defaults() Params {
	return Params{
		Sigma: 0.98, Threshold: 0.5, Cells: 8, Grid: 1024, Lattice: "square",
		Widths: []float64{math.Sqrt(2 * math.Ln2), math.Sqrt(4 * math.Ln2)}, Weights: []float64{4, -4},
	}
}

const (
	maxCells = 256
	maxGrid  = 8192
)

// A Grid is a number of points a side, or [AutoGrid].
type Grid int

// AutoGrid stands for the fewest points that resolve the pattern.
const AutoGrid Grid = 0

// MarshalText writes the number, or auto.
func (g Grid) MarshalText() ([]byte, error) {
	if g == AutoGrid {
		return []byte("auto"), nil
	}
	return strconv.AppendInt(nil, int64(g), 10), nil
}

// UnmarshalText reads a number of points, or auto.
func (g *Grid) UnmarshalText(text []byte) error {
	if strings.EqualFold(strings.TrimSpace(string(text)), "auto") {
		*g = AutoGrid
		return nil
	}
	n, err := param.Int(string(text))
	if err != nil || n < 4 || n > maxGrid {
		return fmt.Errorf("%q is neither auto nor a whole number from 4 to %d", text, maxGrid)
	}
	*g = Grid(n)
	return nil
}

// Validate reports the first parameter that is out of range.
func (p Params) Validate() error {
	switch {
	case !(p.Sigma > 0 && p.Sigma <= 1e6):
		return fmt.Errorf("sigma is %g, but must be above 0 and at most 1e6", p.Sigma)
	case !(math.Abs(p.Threshold) <= 30):
		return fmt.Errorf("threshold is %g, but must be from -30 to 30", p.Threshold)
	case p.Cells < 1 || p.Cells > maxCells:
		return fmt.Errorf("cells is %d, but must be from 1 to %d", p.Cells, maxCells)
	case p.Grid != AutoGrid && (p.Grid < 4 || p.Grid > maxGrid):
		return fmt.Errorf("grid is %d, but must be auto or from 4 to %d", p.Grid, maxGrid)
	case p.Lattice != "square" && p.Lattice != "hexagonal":
		return param.Unknown("lattice", p.Lattice, []string{"square", "hexagonal"})
	}
	return p.Kernel().Validate()
}

// Kernel returns the connectivity J.
func (p Params) Kernel() Kernel { return Kernel{p.Widths, p.Weights} }

// Points returns the number of grid points a side. An automatic grid holds every wave that the kernel passes, and
// grows with the sigmoid's slope so that aliasing stays near 10⁻¹⁰.
func (p Params) Points() int {
	if p.Grid != AutoGrid {
		return int(p.Grid)
	}
	reach := p.Kernel().Reach()
	need := float64(p.Cells) * max(2*reach+0.5, 3.2*reach*p.Sigma*p.Sigma) * p.CriticalWavenumber()
	best := maxGrid
	for twos := 4; twos < best; twos *= 2 {
		for n := twos; n < best; n *= 3 {
			if float64(n) >= need {
				best = n
			}
		}
	}
	return best
}

// rounding is the size below which a value of Ĵ changes nothing, so that a transform may skip it.
const rounding = 1e-18

// band returns the most periods along a side of a wave on which Ĵ is above rounding.
func (p Params) band() int {
	return int(p.Kernel().reach(rounding) * float64(p.Cells) * p.CriticalWavenumber())
}

// A Kernel is a sum of isotropic Gaussians. Widths are in units of 1/k_c, where k_c is the wavenumber that fits the
// domain's side Cells times: 1 on the square lattice and 2/√3 on the hexagonal one.
type Kernel struct{ Widths, Weights []float64 }

// Validate reports a kernel that is empty, ragged or not finite.
func (k Kernel) Validate() error {
	if len(k.Widths) == 0 || len(k.Widths) != len(k.Weights) {
		return fmt.Errorf("the kernel has %d widths and %d weights, but needs one of each for every Gaussian", len(k.Widths), len(k.Weights))
	}
	for i, width := range k.Widths {
		if !(width >= 1e-3 && width <= 1e3) {
			return fmt.Errorf("widths holds %g, but each must be from 0.001 to 1000", width)
		}
		if !(math.Abs(k.Weights[i]) <= 1e6) {
			return errors.New("weights must be finite, and at most 1e6 in size")
		}
	}
	return nil
}

// Transform returns Ĵ = Σ weight·exp(-(width·κ)²/2) at κ = |k|/k_c.
func (k Kernel) Transform(kappa float64) float64 {
	var sum float64
	for i, width := range k.Widths {
		sum += k.Weights[i] * math.Exp(-width*width*kappa*kappa/2)
	}
	return sum
}

// Reach returns the κ up to which a [Family] keeps the waves.
func (k Kernel) Reach() float64 { return k.reach(engine.Negligible) }

// reach returns a κ, at least 1.5, beyond which no term of Ĵ is above the level.
func (k Kernel) reach(level float64) float64 {
	reach := 1.5
	for i, width := range k.Widths {
		if size := math.Abs(k.Weights[i]); size > level {
			reach = max(reach, math.Sqrt(2*math.Log(size/level))/width)
		}
	}
	return reach
}
