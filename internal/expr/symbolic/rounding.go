package symbolic

import "math"

// Rounding stores in dst a bound, to first order, on the rounding error of each root as Run computes it. The inputs
// count as rounded too. Unlike a bound from the size of the result, it sees terms that cancel (Wilkinson, 1965).
func (p *Program) Rounding(dst []float64, inputs ...[]float64) {
	const (
		unit = 0x1p-53
		// magnify lifts an operand's error clear of the operation's own, so that a difference shows its effect.
		magnify = 1 << 10
	)
	frame, bounds := p.frames.Get().(*[]float64), p.frames.Get().(*[]float64)
	r, e := *frame, *bounds
	p.run(r, inputs)
	first := p.inputs + len(p.constants)
	for i, v := range r[:p.inputs] {
		e[i] = unit * math.Abs(v)
	}
	clear(e[p.inputs:first])
	for i, in := range p.code {
		a, b, result := r[in.a], r[in.b], r[first+i]
		var carried float64
		switch op := in.op; {
		case op == Add || op == Sub:
			carried = e[in.a] + e[in.b]
		case op == Mul:
			carried = e[in.a]*math.Abs(b) + e[in.b]*math.Abs(a)
		case op == Div:
			carried = (e[in.a] + e[in.b]*math.Abs(result)) / math.Abs(b)
		case op == Exp:
			carried = e[in.a] * result
		case op == Neg || op == opIf && r[in.c] != 0:
			carried = e[in.a]
		case op == opIf:
			carried = e[in.b]
		case op != opElement:
			// Of the two sides the gentler is taken, since a jump is no rounding error.
			change := func(da, db float64) float64 {
				up, down := math.Abs(op.apply(a+da, b+db)-result), math.Abs(op.apply(a-da, b-db)-result)
				if up < down || math.IsNaN(down) {
					return up / magnify
				}
				return down / magnify
			}
			carried = change(magnify*e[in.a], 0)
			if op.Arity() == 2 && e[in.b] > 0 {
				carried += change(0, magnify*e[in.b])
			}
		}
		e[first+i] = carried + unit*math.Abs(result)
		// An overflow that the formula survives, as in 1/(1+exp(1000)), leaves no error.
		if !(e[first+i] <= math.MaxFloat64) {
			e[first+i] = 0
		}
	}
	for i, o := range p.outputs {
		dst[i] = e[o]
	}
	copy(e[p.inputs:], p.constants)
	p.frames.Put(frame)
	p.frames.Put(bounds)
}
