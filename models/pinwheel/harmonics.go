package pinwheel

import (
	"math"
	"math/cmplx"

	"github.com/bifurc/bifurc/internal/numeric/special"
)

// truncation is the relative weight of the first harmonic that is dropped.
const truncation = 1e-9

// couplingHarmonics returns the coefficients of G(Δ) = Σ c[g]·exp(igΔ) for g ≥ 0; c[-g] is the conjugate of c[g].
// The Gaussian has the standard deviation coupling_width in θ = Δ/2, is wrapped round the circle, and has G(0) = 1.
func (p Params) couplingHarmonics() []complex128 {
	switch p.Coupling {
	case "cos":
		return []complex128{0, 0.5}
	case "sin":
		return []complex128{0, -0.5i}
	}
	c, peak := []complex128{1}, 1.0
	for g := 1.0; ; g++ {
		weight := math.Exp(-2 * g * g * p.CouplingWidth * p.CouplingWidth)
		if weight < truncation {
			break
		}
		c, peak = append(c, complex(weight, 0)), peak+2*weight
	}
	for g := range c {
		c[g] /= complex(peak, 0)
	}
	return c
}

// evaluateCoupling returns G(Δ) given exp(iΔ), or the mean of G if that is zero.
func evaluateCoupling(c []complex128, direction complex128) float64 {
	sum, power := real(c[0]), direction
	for _, v := range c[1:] {
		sum += 2 * real(v*power)
		power *= direction
	}
	return sum
}

// profileHarmonics returns κ[m] for m ≥ 0, where the profile at distance r and angle α from the preferred axis is
// the sum over all m of κ[|m|]·exp(2imα), up to a constant factor. The argument is (r/2π)².
func (p Params) profileHarmonics(r2 float64, count int) []float64 {
	switch p.Scheme {
	case "appendix-b": // chi·u1²
		return []float64{p.Chi * r2 / 2, p.Chi * r2 / 4}
	case "appendix-p": // (1 - chi)·u1² + u2²
		return []float64{(1 - p.Chi/2) * r2, -p.Chi * r2 / 4}
	}
	// exp(-ρ(a cos²α + sin²α)) = exp(-ρa)·exp(-x)·exp(x cos 2α), with x = ρ(1 - a)/2.
	scale := 2 * math.Pi * math.Pi / (p.Width * p.Width)
	a := (1 - p.Chi) * (1 - p.Chi)
	kappa := special.BesselIScaled(scale*r2*(1-a)/2, count-1)
	for m := range kappa {
		kappa[m] *= math.Exp(-scale * (r2 - 1) * a)
	}
	return kappa
}

// An annulus lists the grid points with 2π < |u| < 6π. Its edges are decided in integers, so that points which a
// symmetry exchanges are treated alike.
type annulus struct {
	offsets [][2]int32
	// kappa holds the normalised harmonics of the profile, by the squared length of the offset.
	kappa     [][]float64
	harmonics int
	hexagonal bool
}

func (a annulus) norm(o [2]int32) int32 {
	if a.hexagonal {
		return o[0]*o[0] + o[0]*o[1] + o[1]*o[1]
	}
	return o[0]*o[0] + o[1]*o[1]
}

// axis returns exp(2iα) for the direction α of an offset.
func (a annulus) axis(o [2]int32) complex128 {
	u := cartesian(a.hexagonal, float64(o[0]), float64(o[1]))
	return u / cmplx.Conj(u)
}

// newAnnulus samples the profile on a grid of n points to a period.
func newAnnulus(p Params, n int) annulus {
	a := annulus{hexagonal: p.hexagonal(), kappa: make([][]float64, 9*n*n)}
	a.harmonics = p.harmonicCount()
	// The scheme of Bressloff has the factor chi, which normalising must not undo.
	unit := p
	if p.Scheme == "appendix-b" {
		unit.Chi = 1
	}
	total, reach := 0.0, int32(4*n)
	for i := -reach; i <= reach; i++ {
		for j := -reach; j <= reach; j++ {
			o := [2]int32{i, j}
			r2 := int(a.norm(o))
			if r2 <= n*n || r2 >= 9*n*n {
				continue
			}
			if a.kappa[r2] == nil {
				a.kappa[r2] = p.profileHarmonics(float64(r2)/float64(n*n), a.harmonics)
			}
			a.offsets = append(a.offsets, o)
			if unit.Chi == p.Chi {
				total += a.kappa[r2][0]
			} else {
				total += unit.profileHarmonics(float64(r2)/float64(n*n), 1)[0]
			}
		}
	}
	for _, kappa := range a.kappa {
		for m := range kappa {
			kappa[m] /= total
		}
	}
	return a
}

// harmonicCount returns how many harmonics of the profile, from m = 0, have a weight on the annulus above truncation.
func (p Params) harmonicCount() int {
	const most, rings = 160, 32
	var weights [most]float64
	for i := range rings {
		for m, v := range p.profileHarmonics(1+8*(float64(i)+0.5)/rings, most) {
			weights[m] += math.Abs(v)
		}
	}
	count := 1
	for count < most && weights[count] > truncation*weights[0] {
		count++
	}
	if p.Scheme == "appendix-b" || p.Scheme == "appendix-p" {
		return 2
	}
	return count
}
