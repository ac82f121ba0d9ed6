package symbolic

import "math"

// A Curve is Base + Gain·f(Rate·x + Offset), where f is the logistic function 1/(1 + e^(-x)) unless said otherwise.
type Curve struct {
	Base, Gain, Rate, Offset float64
	f                        shape
}

// A shape is the f of a [Curve]. A constant has only a Base, and a line a Base and a Gain.
type shape uint8

const (
	otherShape shape = iota
	constant
	line
	exponential
	logistic
)

// Logistic reports whether the first root is a logistic function of the last input, however that is spelled, when the
// other inputs have these values.
func (p *Program) Logistic(numbers []float64) (Curve, bool) {
	values := make([]float64, p.inputs+len(p.constants)+len(p.code))
	copy(values[p.inputs:], p.constants)
	p.run(values, [][]float64{numbers})
	curves := make([]Curve, len(values))
	for i, v := range values {
		curves[i] = Curve{Base: v, f: constant}
	}
	curves[p.inputs-1] = Curve{Gain: 1, f: line}
	for i, in := range p.code {
		a, b := curves[in.a], curves[in.b]
		switch result := &curves[len(curves)-len(p.code)+i]; {
		case in.op == opIf && curves[in.c].f != constant:
			*result = Curve{}
		case in.op == opIf && values[in.c] == 0:
			*result = b
		case in.op == opIf:
			*result = a
		case a.f != constant || in.op.Arity() == 2 && b.f != constant:
			*result = in.op.onCurves(a, b)
		}
	}
	c := curves[p.outputs[0]]
	return c, c.f == logistic && !math.IsNaN(0*(c.Base+c.Gain+c.Rate+c.Offset))
}

func (c Curve) times(factor float64) Curve {
	c.Base, c.Gain = factor*c.Base, factor*c.Gain
	return c
}

// onCurves applies an operation to operands that are not all constant.
func (op Op) onCurves(a, b Curve) Curve {
	if (op == Add || op == Mul) && b.f == constant {
		a, b = b, a
	}
	switch {
	case op == Neg:
		return a.times(-1)
	case op == Sub:
		return Add.onCurves(a, b.times(-1))
	case op == Add && (a.f == constant || a.f == line && b.f == line):
		b.Base, b.Gain = a.Base+b.Base, a.Gain+b.Gain
		return b
	case op == Mul && a.f == constant:
		return b.times(a.Base)
	case op == Div && b.f == constant:
		return a.times(1 / b.Base)
	case op == Mul && a.f == logistic && b.f == exponential:
		return Mul.onCurves(b, a)
	case op == Mul && a.f == exponential && b.f == logistic && b.Base == 0:
		return quotient(a.times(b.Gain), Curve{1, 1, -b.Rate, -b.Offset, exponential})
	case op == Div && b.f == exponential:
		return quotient(a, b)
	case a.f != line:
	case op == Exp, op == opExpm1:
		return Curve{-truth(op == opExpm1), 1, a.Gain, a.Base, exponential}
	case op == opLogistic:
		return Curve{0, 1, a.Gain, a.Base, logistic}
	case op == Tanh:
		return Curve{-1, 2, 2 * a.Gain, 2 * a.Base, logistic}
	}
	return Curve{}
}

// quotient divides by an exponential. If that has a zero, the Offset is NaN.
func quotient(a, b Curve) Curve {
	if a.f != constant && (a.f != exponential || a.Rate != b.Rate) {
		return Curve{}
	}
	var limit float64
	if a.f == exponential {
		limit = a.Gain / b.Gain * math.Exp(a.Offset-b.Offset)
	}
	return Curve{limit, a.Base/b.Base - limit, -b.Rate, -b.Offset - math.Log(b.Gain/b.Base), logistic}
}
