package pinwheel

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

// SampledMap interpolates a map from its orientations on one cell of the lattice, "square" or "hexagonal".
// theta[i][j] is the orientation at p = 2πi/len(theta), q = 2πj/len(theta[0]), or NaN on a pinwheel.
// A last row or column that repeats the first is taken to close the cell.
//
// The unit is "radians", "degrees", or "auto" to tell them apart by where the values wrap round.
// A map that is not periodic is refused.
func SampledMap(theta [][]float64, lattice, unit string) (*Map, error) {
	if lattice != "square" && lattice != "hexagonal" {
		return nil, fmt.Errorf("the lattice is %q: it must be square or hexagonal", lattice)
	}
	if err := checkSamples(theta); err != nil {
		return nil, err
	}
	period, err := orientationPeriod(theta, unit)
	if err != nil {
		return nil, err
	}
	z := make([][]complex128, len(theta))
	for i, row := range theta {
		z[i] = make([]complex128, len(row))
		for j, v := range row {
			if !math.IsNaN(v) {
				z[i][j] = cmplx.Rect(1, 2*math.Pi*v/period)
			}
		}
	}
	for _, lines := range []string{"row", "column"} {
		if z, err = closeSeam(z, lines); err != nil {
			return nil, err
		}
		z = transpose(z)
	}
	hexagonal := lattice == "hexagonal"
	return &Map{hexagonal: hexagonal, z: interpolate(z, hexagonal), detail: max(48, min(len(z)+len(z[0]), 1024))}, nil
}

func checkSamples(theta [][]float64) error {
	const least = 6
	if len(theta) < least || len(theta[0]) < least {
		columns := 0
		if len(theta) > 0 {
			columns = len(theta[0])
		}
		return fmt.Errorf("the map has %d rows and %d columns: it must be a grid of orientations, at least %d by %d",
			len(theta), columns, least, least)
	}
	missing := 0
	for i, row := range theta {
		if len(row) != len(theta[0]) {
			return fmt.Errorf("row %d of the map has %d values, but the first has %d", i+1, len(row), len(theta[0]))
		}
		for j, v := range row {
			if math.IsInf(v, 0) {
				return fmt.Errorf("the orientation in row %d, column %d is infinite", i+1, j+1)
			}
			if math.IsNaN(v) {
				missing++
			}
		}
	}
	if all := len(theta) * len(theta[0]); missing > max(all/20, 4) {
		return fmt.Errorf("%d of the map's %d orientations are missing: only a pinwheel may be left without one", missing, all)
	}
	return nil
}

// orientationPeriod returns π or 180. A map with a pinwheel takes every orientation, so that its values fill one
// period and jump by nearly that much along some line.
func orientationPeriod(theta [][]float64, unit string) (float64, error) {
	switch unit {
	case "radians":
		return math.Pi, nil
	case "degrees":
		return 180, nil
	case "auto":
	default:
		return 0, fmt.Errorf("the unit is %q: it must be radians, degrees or auto", unit)
	}
	lo, hi, jump := math.Inf(1), math.Inf(-1), 0.0
	for i, row := range theta {
		for j, v := range row {
			if math.IsNaN(v) {
				continue
			}
			lo, hi = min(lo, v), max(hi, v)
			for _, next := range []float64{row[min(j+1, len(row)-1)], theta[min(i+1, len(theta)-1)][j]} {
				if d := math.Abs(next - v); d > jump {
					jump = d
				}
			}
		}
	}
	fills := func(period float64) bool { return hi-lo <= 1.01*period && jump > 0.75*period }
	switch {
	case fills(math.Pi):
		return math.Pi, nil
	case fills(180):
		return 180, nil
	case fills(2*math.Pi) || fills(360):
		return 0, fmt.Errorf("the map's values run from %.4g to %.4g, a whole turn, but orientations span half a turn: "+
			"halve them if they are 2θ, or else set map_unit to degrees or radians", lo, hi)
	}
	return 0, fmt.Errorf("the map could be in degrees or radians, since its values run from %.4g to %.4g "+
		"and wrap round at neither π nor 180: set map_unit to degrees or radians", lo, hi)
}

// closeSeam checks that the last row leads on to the first, and drops it if it is the first again.
func closeSeam(z [][]complex128, lines string) ([][]complex128, error) {
	// gap is the mean difference in orientation between two rows, in degrees.
	gap := func(a, b int) float64 {
		sum := 0.0
		for j, v := range z[a] {
			if w := v * cmplx.Conj(z[b][j]); w != 0 {
				sum += math.Abs(cmplx.Phase(w))
			}
		}
		return sum / float64(len(z[a])) * 90 / math.Pi
	}
	last := len(z) - 1
	seam, beside := gap(last, 0), max(gap(0, 1), gap(last-1, last))
	// A seam through pinwheels is steep on a coarse grid, but no steeper than the like of it elsewhere.
	steepest := 0.0
	for i := range last {
		steepest = max(steepest, gap(i, i+1))
	}
	if seam > max(2.5*beside, 1.25*steepest)+0.01 {
		return nil, fmt.Errorf("the map is not periodic: from its last %s to its first the orientation jumps by %.3g° "+
			"on average, against %.3g° between the %ss next to them; the file must hold exactly one cell",
			lines, seam, beside, lines)
	}
	// A mirror between the last row and the first makes them equal too. Differences next to a mirror grow
	// as 2, 4, 6 if it lies between rows, and as 1, 3, 5 if it lies on one; a little faster on a coarse grid.
	straddlesMirror := gap(1, last-1) < beside/20 && gap(0, 1) > 0.35*gap(1, 2)
	if seam <= beside/20 && !straddlesMirror {
		z = z[:last]
	}
	if !slices.ContainsFunc(z[0], func(v complex128) bool { return v != 0 }) {
		return nil, errors.New("the map's first " + lines + " has no orientations")
	}
	return z, nil
}

func transpose(z [][]complex128) [][]complex128 {
	t := make([][]complex128, len(z[0]))
	for j := range t {
		t[j] = make([]complex128, len(z))
		for i := range z {
			t[j][i] = z[i][j]
		}
	}
	return t
}

// interpolate is bilinear on squares, and linear on the equilateral triangles of a hexagonal grid,
// so that it keeps every symmetry of the samples.
func interpolate(z [][]complex128, hexagonal bool) func(p, q float64) complex128 {
	locate := func(x float64, n int) (int, int, float64) {
		x *= float64(n) / (2 * math.Pi)
		i := (int(math.Floor(x))%n + n) % n
		return i, (i + 1) % n, x - math.Floor(x)
	}
	return func(p, q float64) complex128 {
		i0, i1, s := locate(p, len(z))
		j0, j1, t := locate(q, len(z[0]))
		both := s * t
		if hexagonal {
			both = max(s+t-1, 0)
		}
		return complex(1-s-t+both, 0)*z[i0][j0] + complex(s-both, 0)*z[i1][j0] +
			complex(t-both, 0)*z[i0][j1] + complex(both, 0)*z[i1][j1]
	}
}
