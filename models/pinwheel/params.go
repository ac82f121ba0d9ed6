package pinwheel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/field"
)

// Params are the parameters of the model. A nil pointer stands for the automatic value.
type Params struct {
	Lattice string `toml:"lattice" doc:"square or hexagonal"`
	Map     string `toml:"map" case:"kept" doc:"orientation map: pmm, cmm, p4m (square), p3m1, p6m (hexagonal), or a CSV or .npy file; auto is pmm or p3m1"`
	MapUnit string `toml:"map_unit" doc:"unit of a map file: radians, degrees or auto"`
	Pattern string `toml:"pattern" doc:"the unperturbed state: spots (square), hexagons (hexagonal) or stripes; auto is spots or hexagons"`

	Sigma     *float64  `toml:"sigma" doc:"slope of the sigmoid; auto is 1.06264 (square) or 1.11264 (hexagonal)"`
	Threshold float64   `toml:"threshold" doc:"threshold of the sigmoid"`
	Widths    []float64 `toml:"widths" doc:"standard deviations of the local kernel's Gaussians, times the critical wavenumber"`
	Weights   []float64 `toml:"weights" doc:"integrals of the local kernel's Gaussians"`

	Eps           float64 `toml:"eps" doc:"strength of the long-range connections"`
	Chi           float64 `toml:"chi" doc:"their anisotropy, from 0 (none) to 1"`
	Theta0        float64 `toml:"theta0" doc:"angle added to every preferred orientation"`
	Width         float64 `toml:"width" doc:"standard deviation of their profile across its axis; a period of the map is 2 pi"`
	Scheme        string  `toml:"scheme" doc:"their form: veltz (equation 7), bressloff (6), appendix-b (13) or appendix-p (14)"`
	Coupling      string  `toml:"coupling" doc:"their dependence on the difference in orientation: cos, sin or gaussian"`
	CouplingWidth float64 `toml:"coupling_width" doc:"standard deviation of the gaussian coupling, as an angle of orientation"`

	Strength *float64 `toml:"strength" doc:"integral of their profile, which multiplies eps; auto is 1"`

	Cells int  `toml:"cells" doc:"periods of the map along a side of the cortex"`
	Grid  *int `toml:"grid" doc:"points along a side of the cortex, a multiple of cells; auto is 48 to a cell"`
}

// Defaults returns the parameters of Figure 3 of the report where it gives them, on a coarser grid.
func Defaults() Params {
	local := field.Defaults()
	return Params{
		Lattice: "square", Map: "auto", MapUnit: "auto", Pattern: "auto",
		Threshold: local.Threshold, Widths: local.Widths, Weights: local.Weights,
		Eps: 0.001, Chi: 0.9, Width: 2 * math.Pi, Scheme: "veltz", Coupling: "cos", CouplingWidth: math.Pi / 8, Cells: 4,
	}
}

// Resolved returns p with each automatic value but map_unit replaced by what it stands for.
func (p Params) Resolved() Params {
	name, pattern, sigma := "pmm", "spots", 1.06264
	if p.hexagonal() {
		name, pattern, sigma = "p3m1", "hexagons", 1.11264
	}
	if word := strings.ToLower(p.Map); word == "auto" {
		p.Map = name
	} else if slices.Contains(MapNames(), word) {
		p.Map = word
	}
	if p.Pattern == "auto" {
		p.Pattern = pattern
	}
	if p.Sigma != nil {
		sigma = *p.Sigma
	}
	grid := 48 * p.Cells
	if p.Grid != nil {
		grid = *p.Grid
	}
	strength := 1.0
	if p.Strength != nil {
		strength = *p.Strength
	}
	p.Sigma, p.Grid, p.Strength = &sigma, &grid, &strength
	return p
}

// Validate reports the first parameter that is out of its range.
func (p Params) Validate() error {
	for _, c := range []struct {
		kind, name string
		valid      []string
	}{
		{"lattice", p.Lattice, []string{"square", "hexagonal"}},
		{"map_unit", p.MapUnit, []string{"auto", "radians", "degrees"}},
		{"pattern", p.Pattern, []string{"auto", "spots", "hexagons", "stripes"}},
		{"scheme", p.Scheme, []string{"veltz", "bressloff", "appendix-b", "appendix-p"}},
		{"coupling", p.Coupling, []string{"cos", "sin", "gaussian"}},
	} {
		if !slices.Contains(c.valid, c.name) {
			return param.Unknown(c.kind, c.name, c.valid)
		}
	}
	p = p.Resolved()
	err := cmp.Or(
		param.Within("sigma", *p.Sigma, 1e-3, 1e3), param.Within("threshold", p.Threshold, -30, 30), param.Within("eps", p.Eps, -1e3, 1e3), param.Within("chi", p.Chi, 0, 1),
		param.Within("theta0", p.Theta0, -1e3, 1e3), param.Within("width", p.Width, 1, 1e6), param.Within("coupling_width", p.CouplingWidth, 0.1, 1e3),
		param.Within("strength", *p.Strength, 1e-6, 1e6), param.Within("cells", p.Cells, 1, 256), param.Within("grid", *p.Grid, 1, 8192),
	)
	if err != nil {
		return err
	}
	// The centres of rotation of the maps must be grid points.
	multiple := 4
	if p.hexagonal() {
		multiple = 6
	}
	if step := multiple * p.Cells; *p.Grid%step != 0 || *p.Grid < 12*p.Cells {
		return fmt.Errorf("grid is %d: with %d cells on the %s lattice it must be a multiple of %d and at least %d, such as %d",
			*p.Grid, p.Cells, p.Lattice, step, 12*p.Cells, max((*p.Grid+step-1)/step*step, 12*p.Cells))
	}
	switch m := MapNamed(p.Map); {
	case p.Map == "":
		return errors.New("map is empty: it must name a built-in map or a file")
	case m != nil && m.Lattice() != p.Lattice:
		return fmt.Errorf("the map %s is not on the %s lattice: set lattice=%s", p.Map, p.Lattice, m.Lattice())
	case p.Pattern != "stripes" && (p.Pattern == "hexagons") != p.hexagonal():
		return fmt.Errorf("%s do not have the periods of the %s lattice", p.Pattern, p.Lattice)
	}
	return p.kernel().Validate()
}

func (p Params) hexagonal() bool { return p.Lattice == "hexagonal" }

// onCells returns resolved parameters for a domain of another size, at the same resolution.
func (p Params) onCells(cells int) Params {
	p.Cells, p.Grid = cells, new(*p.Grid/p.Cells*cells)
	return p
}

// localKernel returns the transform of J at the wave exp(i(k1·p + k2·q)).
func (p Params) localKernel(k1, k2 float64) float64 {
	kappa2 := k1*k1 + k2*k2
	if p.hexagonal() {
		kappa2 -= k1 * k2
	}
	return p.kernel().Transform(math.Sqrt(kappa2))
}

func (p Params) kernel() field.Kernel { return field.Kernel{Widths: p.Widths, Weights: p.Weights} }
