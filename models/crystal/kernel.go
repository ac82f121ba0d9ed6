package crystal

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/rep"
	"github.com/bifurc/bifurc/internal/numeric/zone"
)

// A Wave is a critical mode. With the amplitude c it adds c·u(θ, φ)·exp(i K·ℓ) to the activity,
// and the complex conjugate too unless it is Real. The shape u has the mean square 1/3, and
// tends to Tuning·n as β → 0.
type Wave struct {
	K      [2]float64
	Real   bool // 2K is a reciprocal vector, so the wave is its own conjugate
	Tuning [3]float64
}

// A kernel is the space of critical modes. A vector of it lists the amplitudes: one number for
// a real wave, and the real and imaginary parts for any other.
type kernel struct {
	crystal *Crystal
	rule    *sphereRule
	waves   []Wave
	shapes  [][]float64
	copies  int // consecutive waves that share a wavevector
	period  int
}

// newKernel returns the fastest growing modes at the wavevectors, which make up whole stars.
// The shapes within a star are images of each other under the holohedry.
func (c *Crystal) newKernel(rule *sphereRule, ks []zone.Vec, period int) (*kernel, error) {
	n := &kernel{crystal: c, rule: rule, period: period}
	known := func(k zone.Vec) bool {
		return slices.ContainsFunc(n.waves, func(w Wave) bool { return n.match(w.K, k) != 0 })
	}
	for _, m := range c.motions() {
		if m.hidden {
			ks = append(slices.Clip(ks), c.lattice.Fold(c.moveWave(m.sites, ks[0])))
		}
	}
	for _, first := range ks {
		if known(first) {
			continue
		}
		shapes := c.shapes(rule, first)
		if len(shapes) == 0 || n.copies > 0 && len(shapes) != n.copies {
			return nil, errors.New("the critical modes are not a single family of tuned waves: beta is too large, or two families tie")
		}
		n.copies = len(shapes)
		for i, g := range c.lattice.Holohedry {
			k := g.Apply(first)
			if c.lattice.Kind == zone.Hexagonal && i%2 == 1 { // so that each three add up to 0
				k = zone.Add(zone.Vec{}, -1, k)
			}
			if known(k) {
				continue
			}
			for _, shape := range shapes {
				if !c.params.Isotropic() {
					shape = permute(shape, rule.Permutation(g.Angle, g.Mirror, false))
				}
				tuning := rule.Tuning(shape)
				e := unit(tuning)
				if floats.Dot(e[:], tuning[:]) < 0 {
					e = [3]float64{0 - e[0], 0 - e[1], 0 - e[2]}
				}
				n.shapes = append(n.shapes, shape)
				n.waves = append(n.waves, Wave{zone.Tidy(k), c.lattice.Equal(k, zone.Add(zone.Vec{}, -1, k), 1e-9), e})
			}
		}
	}
	return n, nil
}

// shapes returns a basis of the leading eigenspace at k, as near to the components of n as it can be.
func (c *Crystal) shapes(rule *sphereRule, k zone.Vec) [][]float64 {
	copies, exact := 1, c.Exact(k)
	for copies < 3 && exact[0].Nu-exact[copies].Nu <= 1000*c.noise() {
		copies++
	}
	w := c.wave(rule, k)
	nu, discrete := w.eigenvalue(0)
	if !discrete {
		return nil
	}
	_, vectors := w.reduced(nu)
	var basis, shapes [][]float64
	for axis := 1; axis <= 3 && len(basis) < copies; axis++ {
		projection := make([]float64, len(vectors[0]))
		for _, v := range vectors[:copies] {
			floats.AddScaled(projection, v[axis], v)
		}
		basis = rep.Extend(basis, [][]float64{projection}, 0.05)
	}
	for _, harmonics := range basis {
		u := w.shape(nu, harmonics)
		floats.Scale(1/math.Sqrt(3*rule.dot(u, u)), u)
		shapes = append(shapes, u)
	}
	return shapes
}

func (r *sphereRule) dot(u, v []float64) (sum float64) {
	for i, w := range r.Weight {
		sum += w * u[i] * v[i]
	}
	return sum
}

func permute(u []float64, to []int) []float64 {
	image := make([]float64, len(u))
	for i, j := range to {
		image[j] = u[i]
	}
	return image
}

// precision is that of the wavevectors, in turns. A commensurate one is exact, and any other comes from a search.
func (n *kernel) precision() float64 {
	if n.period > 0 {
		return 1e-9
	}
	return 1e-5
}

// match returns 1 if k = q on the lattice, else -1 if k = -q, and else 0.
func (n *kernel) match(k, q zone.Vec) int {
	for _, sign := range []int{1, -1} {
		if n.crystal.lattice.Equal(k, zone.Add(zone.Vec{}, float64(sign), q), n.precision()) {
			return sign
		}
	}
	return 0
}

func (n *kernel) pack(c []complex128) []float64 {
	var v []float64
	for j, w := range n.waves {
		v = append(v, real(c[j]))
		if !w.Real {
			v = append(v, imag(c[j]))
		}
	}
	return v
}

func (n *kernel) unpack(v []float64) []complex128 {
	c := make([]complex128, len(n.waves))
	for j, w := range n.waves {
		if w.Real {
			c[j], v = complex(v[0], 0), v[1:]
		} else {
			c[j], v = complex(v[0], v[1]), v[2:]
		}
	}
	return c
}

func (n *kernel) dim() int { return len(n.pack(make([]complex128, len(n.waves)))) }

// matrix returns the matrix of a real-linear map of the amplitudes.
func (n *kernel) matrix(f func(c []complex128) []complex128) rep.Matrix {
	return rep.Restrict(rep.Identity(n.dim()), func(v []float64) []float64 { return n.pack(f(n.unpack(v))) })
}

// turn returns the action of a motion.
func (n *kernel) turn(m motion) rep.Matrix {
	nodes := m.nodes(n.rule)
	return n.lift(m.sites, func(shape []float64) []float64 { return permute(shape, nodes) })
}

// rotations returns the generators of the turns of the spheres that are symmetries.
func (n *kernel) rotations() []groups.Map {
	identity := groups.Mat{{1, 0}, {0, 1}}
	return lists.Map(n.crystal.rotations(n.rule), func(derivative groups.Map) groups.Map { return n.lift(identity, derivative).Apply })
}

// lift returns the matrix of a move of the sites together with a linear map of each sphere's activity.
func (n *kernel) lift(sites groups.Mat, f groups.Map) rep.Matrix {
	images, moved := make([][]float64, len(n.shapes)), make([]zone.Vec, len(n.shapes))
	for j, shape := range n.shapes {
		images[j], moved[j] = f(shape), n.crystal.moveWave(sites, n.waves[j].K)
	}
	return n.matrix(func(c []complex128) []complex128 {
		out := make([]complex128, len(c))
		for j := range n.waves {
			for i, to := range n.waves {
				overlap := complex(3*n.rule.dot(n.shapes[i], images[j]), 0)
				switch n.match(to.K, moved[j]) {
				case 1:
					out[i] += overlap * c[j]
				case -1:
					out[i] += overlap * cmplx.Conj(c[j])
				}
			}
		}
		return out
	})
}

// multiply returns the map that multiplies the amplitude of wave j by factor(j).
func (n *kernel) multiply(factor func(j int) complex128) rep.Matrix {
	return n.matrix(func(c []complex128) []complex128 {
		for j := range c {
			c[j] *= factor(j)
		}
		return c
	})
}

// triads returns the triples of wavevectors, by their first waves, that add up to 0.
func (n *kernel) triads() (triads [][3]int) {
	for c := 0; c < len(n.waves); c += n.copies {
		for b := 0; b < c; b += n.copies {
			for a := 0; a < b; a += n.copies {
				if n.match(zone.Add(zone.Add(n.waves[a].K, 1, n.waves[b].K), 1, n.waves[c].K), zone.Vec{}) != 0 {
					triads = append(triads, [3]int{a, b, c})
				}
			}
		}
	}
	return triads
}

// freePhases returns a basis of the shifts of the waves' phases that translations come
// arbitrarily close to, for incommensurate wavevectors: any that keep the sum over each triad.
func (n *kernel) freePhases() (basis [][]float64) {
	triads := n.triads()
	for j := 0; j < len(n.waves); j += n.copies {
		if n.waves[j].Real || slices.ContainsFunc(triads, func(t [3]int) bool { return t[2] == j }) {
			continue
		}
		phases := make([]float64, len(n.waves))
		floats.AddConst(1, phases[j:j+n.copies])
		for _, t := range triads {
			if t[0] == j || t[1] == j {
				floats.AddConst(-1, phases[t[2]:t[2]+n.copies])
			}
		}
		basis = append(basis, phases)
	}
	return basis
}

// phaseShifts returns the generators of the torus of free phases.
func (n *kernel) phaseShifts() (generators []groups.Map) {
	for _, phases := range n.freePhases() {
		generators = append(generators, n.multiply(func(j int) complex128 { return complex(0, phases[j]) }).Apply)
	}
	return generators
}

// tangents returns the action on c of the continuous symmetries of the amplitude equations.
func (n *kernel) tangents(c []complex128) [][]complex128 {
	generators := n.rotations()
	if n.period == 0 {
		generators = append(generators, n.phaseShifts()...)
	}
	return lists.Map(generators, func(generator groups.Map) []complex128 { return n.unpack(generator(n.pack(c))) })
}

// factor returns what multiplies the shape of a wave of amplitude c at a position.
func (w Wave) factor(c complex128, position [2]float64) float64 {
	value := real(c * cmplx.Rect(1, zone.Dot(w.K, position)))
	if w.Real {
		return value
	}
	return 2 * value
}
