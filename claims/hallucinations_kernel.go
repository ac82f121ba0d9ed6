package claims

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// The general kernel in section 2 of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001).

// A twistCell is a place in the cortex and a preferred orientation.
type twistCell struct {
	r   complex128
	phi float64
}

// twistKernel is equation (2.7), with the fan (2.8) written as a density in the plane.
func twistKernel(at point, to, from twistCell) float64 {
	bump := func(x, reach float64) float64 { return math.Pow(max(0, 1-x*x/(reach*reach)), 2) }
	difference := math.Remainder(to.phi-from.phi, math.Pi)
	s, direction := cmplx.Polar((from.r - to.r) * cmplx.Rect(1, -to.phi))
	fan := bump(math.Remainder(direction, math.Pi), at("theta0")) * twistProfile(s) / s
	return math.Cos(2*difference)*bump(s, at("xi0")) + fan*bump(difference, at("phi0"))
}

// twistMoves are the generators (2.9), and then a rotation that leaves the orientation as it is.
var twistMoves = []func(twistCell) twistCell{
	func(c twistCell) twistCell { return twistCell{c.r + 0.7 - 1.9i, c.phi} },
	func(c twistCell) twistCell { return twistCell{c.r * cmplx.Rect(1, 0.8), c.phi + 0.8} },
	func(c twistCell) twistCell { return twistCell{cmplx.Conj(c.r), -c.phi} },
	func(c twistCell) twistCell { return twistCell{c.r * cmplx.Rect(1, 0.8), c.phi} },
}

func init() {
	addClaims(claim{
		id: "hallucinations-2.7", place: "equations (2.7) and (2.8), and section 2.2", over: each("move", 0, 1, 2, 3),
		statement: "With a spread in space and in orientation, the weights are still invariant under translations, reflections and twisted rotations",
		method:    "the weight between random pairs of cells, before and after each generator, and after a rotation with no twist",
		ours:      "the profiles Δloc, Δlat and p, and their widths",
		choices:   []choice{chosen("theta0", 0.5, 0.1, 1.5), chosen("phi0", 0.4, 1.5), chosen("xi0", 0.8, 3)},
		printed:   varying("invariant, but not without the twist", func(at point) value { return either(at("move") < 3, "invariant", "changed") }),
		compute: func(_ *env, at point) (value, error) {
			const pairs, rounding = 1000, 1e-10
			rng, move, change := rand.New(rand.NewPCG(1, 2)), twistMoves[int(at("move"))], 0.0
			cell := func() twistCell {
				return twistCell{complex(rng.NormFloat64(), rng.NormFloat64()), math.Pi * rng.Float64()}
			}
			for range pairs {
				a, b := cell(), cell()
				change = max(change, math.Abs(twistKernel(at, move(a), move(b))-twistKernel(at, a, b)))
			}
			return either(change < rounding, "invariant", "changed"), nil
		},
	})
}
