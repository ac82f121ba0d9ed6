package study

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/spatial"
)

// planformOfFields takes the first field of a state that a run of a System saved, about its mean. The first axis of
// such a state counts fields, not orientations. A line is drawn as stripes.
func planformOfFields(path string, a arrayfile.Array, run map[string]string) (planformSource, error) {
	const fewest = 4
	source := planformSource{name: filepath.Base(path), digest: a.Digest, lattice: planforms.Lattice{Kind: groups.Square}}
	sides := 2
	if run["lattice"] == spatial.Line {
		sides = 1
	}
	extra := len(a.Shape) - sides
	if extra < 0 || extra > 1 || slices.Min(a.Shape[extra:]) < fewest || len(a.Values) == 0 {
		return source, fmt.Errorf("%s: the array has shape %v, which is no state on the %s lattice of the run beside it", path, a.Shape, run["lattice"])
	}
	points, periods := [2]int{1, 1}, [2][2]float64{{1, 0}, {0, 1}}
	copy(points[:], a.Shape[extra:])
	field := a.Values[:points[0]*points[1]]
	floats.AddConst(-stat.Mean(field, nil), field)
	switch run["lattice"] {
	case spatial.Line:
		var stripes []float64
		for _, v := range field {
			stripes = append(stripes, slices.Repeat([]float64{v}, fewest)...)
		}
		field, points[1] = stripes, fewest
	case spatial.Rectangular:
		periods[1][1], _ = param.Number(run["aspect"]) // a zero period is refused below
	case spatial.Hexagonal:
		source.lattice.Kind, periods[1] = groups.Hexagonal, [2]float64{0.5, math.Sqrt(3) / 2}
	}
	var err error
	source.Pattern, err = planforms.NewPattern(periods, points[0], points[1], field)
	if err != nil {
		return source, fmt.Errorf("%s: %w", path, err)
	}
	source.wavelength = source.Wavelength()
	return source, nil
}
