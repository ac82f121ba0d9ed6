package main

import "math"

// A term is scale·v. Constant factors are carried along until a sum can
// absorb them in a fused multiply-add.
type term struct {
	v     *value
	scale float64
}

func (a term) times(c float64) term { return term{a.v, a.scale * c} }

// A point is a complex number in each lane.
type point struct{ re, im term }

// root returns exp(2πi·k/n). Mirror images get the same digits, and the axes exact ones.
func root(k, n int) (c, s float64) {
	switch k = (k%n + n) % n; {
	case 2*k > n:
		c, s = root(n-k, n)
		return c, -s
	case 4*k > n:
		c, s = root(n-2*k, 2*n)
		return -c, s
	case 8*k > n:
		s, c = root(n-4*k, 4*n)
		return c, s
	case 8*k == n:
		return math.Sqrt2 / 2, math.Sqrt2 / 2
	case 12*k == n:
		return math.Sqrt(3) / 2, 0.5
	}
	s, c = math.Sincos(2 * math.Pi * float64(k) / float64(n))
	return c, s
}

func (p *program) sum(a, b term) term {
	if a.scale == 0 {
		return b
	}
	if b.scale == 0 {
		return a
	}
	// The result takes its scale from a: 1 if possible, else the larger.
	unit := func(t term) bool { return math.Abs(t.scale) == 1 }
	if unit(b) && !unit(a) || !unit(a) && math.Abs(b.scale) > math.Abs(a.scale) || b.scale == -a.scale && b.scale > 0 {
		a, b = b, a
	}
	switch scale := math.Abs(a.scale); b.scale {
	case a.scale:
		return term{p.add(a.v, b.v), a.scale}
	case -a.scale:
		return term{p.sub(a.v, b.v), a.scale}
	default:
		return term{p.signedFMA(b.scale < 0, b.v, p.number(math.Abs(b.scale)/scale), a.scale < 0, a.v), scale}
	}
}

// settle multiplies out the scale of a.
func (p *program) settle(a term) *value {
	if a.scale == 1 {
		return a.v
	}
	return p.mul(a.v, p.number(a.scale))
}

// plusMinus returns a + b and a - b, in the order that frees registers soonest.
func (p *program) plusMinus(a, b point) (plus, minus point) {
	plus.re, minus.re = p.sum(a.re, b.re), p.sum(a.re, b.re.times(-1))
	plus.im, minus.im = p.sum(a.im, b.im), p.sum(a.im, b.im.times(-1))
	return plus, minus
}

// addScaled returns a + c·b.
func (p *program) addScaled(a point, c float64, b point) point {
	return point{p.sum(a.re, b.re.times(c)), p.sum(a.im, b.im.times(c))}
}

// rotate returns z·exp(2πi·k/n).
func (p *program) rotate(z point, k, n int) point {
	c, s := root(k, n)
	return point{p.sum(z.re.times(c), z.im.times(-s)), p.sum(z.im.times(c), z.re.times(s))}
}

// twiddle returns z·(c + i·sign·s).
func (p *program) twiddle(z point, c, s *value, sign int) point {
	x, y := p.settle(z.re), p.settle(z.im)
	xc, yc := p.mul(x, c), p.mul(y, c)
	re := p.signedFMA(sign > 0, y, s, false, xc)
	im := p.signedFMA(sign < 0, x, s, false, yc)
	return point{term{re, 1}, term{im, 1}}
}

// A source gives input j of a transform, and a sink takes output k. They are
// called as late and as early as can be, which keeps few values alive.
type (
	source func(j int) point
	sink   func(k int, z point)
)

// split returns the factors by which a DFT of length n is computed; 1 and n for a prime.
func split(n int) (n1, n2 int) {
	for _, f := range []int{4, 2, 3} {
		if n > f && n%f == 0 {
			return n / f, f
		}
	}
	return 1, n
}

// dft computes out(k) = Σ in(j)·exp(sign·2πi·jk/n).
func (p *program) dft(n, sign int, in source, out sink) {
	n1, n2 := split(n)
	if n1 == 1 {
		p.primeDFT(n, sign, in, out)
		return
	}
	mid := p.firstStage(n1, n2, sign, in)
	for k1 := range n1 {
		p.dft(n2, sign,
			func(j2 int) point { return p.rotate(mid[k1*n2+j2], sign*k1*j2, n) },
			func(k2 int, z point) { out(k1+n1*k2, z) })
	}
}

// firstStage returns the n2 interleaved transforms of length n1.
func (p *program) firstStage(n1, n2, sign int, in source) []point {
	mid := make([]point, n1*n2)
	for j2 := range n2 {
		p.dft(n1, sign,
			func(j1 int) point { return in(j1*n2 + j2) },
			func(k1 int, z point) { mid[k1*n2+j2] = z })
	}
	return mid
}

func (p *program) primeDFT(n, sign int, in source, out sink) {
	first := in(0)
	if n == 2 {
		plus, minus := p.plusMinus(first, in(1))
		out(0, plus)
		out(1, minus)
		return
	}
	h := n / 2
	even, odd := make([]point, h+1), make([]point, h+1)
	for j := 1; j <= h; j++ {
		even[j], odd[j] = p.plusMinus(in(j), in(n-j))
	}
	for k := 1; k <= h; k++ {
		a, b := first, point{}
		for j := 1; j <= h; j++ {
			c, s := root(sign*j*k, n)
			a, b = p.addScaled(a, c, even[j]), p.addScaled(b, s, odd[j])
		}
		plus, minus := p.plusMinus(a, point{b.im.times(-1), b.re})
		out(k, plus)
		out(n-k, minus)
	}
	for j := 1; j <= h; j++ {
		first = p.addScaled(first, 1, even[j])
	}
	out(0, first) // last, for it overwrites in(0)
}

// filter computes the forward DFT, applies weigh to each coefficient, and
// computes the backward DFT.
func (p *program) filter(n int, in source, weigh func(k int, z point) point, out sink) {
	n1, n2 := split(n)
	if n1 == 1 {
		mid := make([]point, n)
		p.dft(n, -1, in, func(k int, z point) { mid[k] = weigh(k, z) })
		p.dft(n, 1, func(k int) point { return mid[k] }, out)
		return
	}
	mid := p.firstStage(n1, n2, -1, in)
	for k1 := range n1 {
		p.filter(n2,
			func(j2 int) point { return p.rotate(mid[k1*n2+j2], -k1*j2, n) },
			func(k2 int, z point) point { return weigh(k1+n1*k2, z) },
			func(j2 int, z point) { mid[k1*n2+j2] = p.rotate(z, k1*j2, n) })
	}
	for j2 := range n2 {
		p.dft(n1, 1,
			func(k1 int) point { return mid[k1*n2+j2] },
			func(j1 int, z point) { out(j1*n2+j2, z) })
	}
}
