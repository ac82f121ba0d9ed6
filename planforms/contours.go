package planforms

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Contour is the line element that stands for one patch of cortex with a common preferred orientation.
type Contour struct {
	Centre              [2]float64
	Orientation, Length float64
}

// Ends returns the two ends of the contour.
func (c Contour) Ends() (from, to [2]float64) {
	centre, half := complex(c.Centre[0], c.Centre[1]), cmplx.Rect(c.Length/2, c.Orientation)
	return pair(centre - half), pair(centre + half)
}

// Contours returns the contours whose centres lie in the rectangle 0 ≤ x < width, 0 ≤ y < height. There is one at each
// local maximum of the tuning amplitude, as in section 4.2 of Bressloff et al. (2001), and it reaches to the edge of
// its patch. Along a ridge, as in rolls, they are evenly spaced.
func (p *Pattern) Contours(width, height float64) []Contour {
	var low, high [2]float64
	for _, corner := range []complex128{complex(width, 0), complex(0, height), complex(width, height)} {
		s, t := p.coordinates(corner)
		low, high = [2]float64{min(low[0], s), min(low[1], t)}, [2]float64{max(high[0], s), max(high[1], t)}
	}
	slack := 1e-9 * cmplx.Abs(p.periods[0])
	var out []Contour
	for _, c := range p.cellContours() {
		for i := math.Floor(low[0]) - 1; i <= high[0]+1; i++ {
			for j := math.Floor(low[1]) - 1; j <= high[1]+1; j++ {
				r := complex(c.Centre[0], c.Centre[1]) + p.place(i, j)
				if x, y := real(r)+slack, imag(r)+slack; x >= 0 && x < width && y >= 0 && y < height {
					out = append(out, Contour{pair(r), c.Orientation, c.Length})
				}
			}
		}
	}
	return out
}

func (p *Pattern) cellContours() []Contour {
	wavelength := p.Wavelength()
	var centres []complex128
	var out []Contour
	for _, r := range p.peaks(wavelength) {
		crowded := slices.ContainsFunc(centres, func(other complex128) bool {
			s, t := p.coordinates(r - other)
			return cmplx.Abs(p.place(math.Remainder(s, 1), math.Remainder(t, 1))) < 0.24*wavelength
		})
		if !crowded {
			centres = append(centres, r)
			_, z := p.interpolate(r)
			out = append(out, Contour{pair(r), cmplx.Phase(z) / 2, 2 * p.reach(r, z, wavelength)})
		}
	}
	return out
}

// peaks returns the local maxima of the tuning amplitude in one cell, highest first, without the faint ones.
func (p *Pattern) peaks(wavelength float64) []complex128 {
	// A multiple of the pattern's own grid keeps its symmetry.
	refine := func(n int, period complex128) int {
		return n * max(1, min(1024/n, int(math.Ceil(40*cmplx.Abs(period)/wavelength/float64(n)))))
	}
	fine := Pattern{n1: refine(p.n1, p.periods[0]), n2: refine(p.n2, p.periods[1])}
	place := func(at int) complex128 {
		return p.place(float64(at%fine.n1)/float64(fine.n1), float64(at/fine.n1)/float64(fine.n2))
	}
	height := make([]float64, fine.n1*fine.n2)
	for at := range height {
		_, z := p.interpolate(place(at))
		height[at] = cmplx.Abs(z)
	}
	top := slices.Max(height)
	if top <= 1e-9*max(slices.Max(p.mean), -slices.Min(p.mean)) {
		return nil
	}
	for at := range height {
		height[at] = math.Round(height[at] / top * 1e7) // so that ties are exact
	}
	var found []int
	for at, h := range height {
		peak := h > 0.3e7
		for d := 0; d < 9 && peak; d++ {
			peak = height[fine.index(at%fine.n1+d%3-1, at/fine.n1+d/3-1)] <= h
		}
		if peak {
			found = append(found, at)
		}
	}
	slices.SortStableFunc(found, func(a, b int) int { return cmp.Compare(height[b], height[a]) })
	return lists.Map(found, place)
}

// reach returns how far from r, both ways along the orientation of z, the tuning keeps that orientation within 20°.
func (p *Pattern) reach(r, z complex128, wavelength float64) float64 {
	const steps = 60
	step := cmplx.Rect(0.6*wavelength/steps, cmplx.Phase(z)/2)
	for n := 1; n <= steps; n++ {
		for _, side := range []float64{-1, 1} {
			_, w := p.interpolate(r + complex(side*float64(n), 0)*step)
			if w /= z; real(w) < 0.01 || math.Abs(cmplx.Phase(w)) > 2*math.Pi/9 {
				return float64(n-1) * cmplx.Abs(step)
			}
		}
	}
	return steps * cmplx.Abs(step)
}
