package symbolic

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// An Op is an operation on one or two real numbers. Comparisons and logical
// operations give 0 or 1.
type Op uint8

// The operations. Those from Add on take two operands.
const (
	opConst Op = iota
	opInput
	opIf
	opExpm1
	opLogistic
	opPolygamma // of order b at a
	opElement   // number a of the graph's list b
	opHeld      // the constant a, which is not folded until Release
	opApply     // the operator whose number is the constant b, applied to the field a

	Neg
	Exp
	Log
	Log10
	Sqrt
	Sin
	Cos
	Tan
	Asin
	Acos
	Atan
	Sinh
	Cosh
	Tanh
	Erf
	Erfc
	Lgamma
	Abs
	Sign
	Heaviside // 1 at zero
	Floor
	Ceil
	Not

	Add
	Sub
	Mul
	Div
	Pow
	Atan2
	BesselJ // of whole order a at b
	BesselY
	BesselI
	Mod // the C remainder, plus b if that is negative
	Min
	Max
	Less
	LessEqual
	Equal
	And
	Or
)

// Functions holds the operations that formulas call by name.
var Functions = map[string]Op{
	"exp": Exp, "log": Log, "ln": Log, "log10": Log10, "sqrt": Sqrt,
	"sin": Sin, "cos": Cos, "tan": Tan, "asin": Asin, "acos": Acos, "atan": Atan, "atan2": Atan2,
	"sinh": Sinh, "cosh": Cosh, "tanh": Tanh, "erf": Erf, "erfc": Erfc, "lgamma": Lgamma,
	"besselj": BesselJ, "bessely": BesselY, "besseli": BesselI,
	"abs": Abs, "sign": Sign, "heav": Heaviside, "flr": Floor, "ceil": Ceil,
	"mod": Mod, "min": Min, "max": Max,
}

// Arity returns the number of operands.
func (op Op) Arity() int {
	if op >= Add {
		return 2
	}
	return 1
}

// Piecewise reports whether the operation has jumps or corners.
func (op Op) Piecewise() bool { return op >= Abs && op <= Not || op >= Mod }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// elementary holds the operations that are functions of package math.
var elementary = [Or + 1]func(float64) float64{
	opExpm1: math.Expm1, Exp: math.Exp, Log: math.Log, Log10: math.Log10, Sqrt: math.Sqrt,
	Sin: math.Sin, Cos: math.Cos, Tan: math.Tan, Asin: math.Asin, Acos: math.Acos, Atan: math.Atan,
	Sinh: math.Sinh, Cosh: math.Cosh, Tanh: math.Tanh, Erf: math.Erf, Erfc: math.Erfc,
	Abs: math.Abs, Floor: math.Floor, Ceil: math.Ceil,
}

func (op Op) apply(a, b float64) float64 {
	if elementary[op] != nil {
		return elementary[op](a)
	}
	switch op {
	case opLogistic:
		return 1 / (1 + math.Exp(-a))
	case opPolygamma:
		return polygamma(b, a)
	case Neg:
		return -a
	case Lgamma:
		v, _ := math.Lgamma(a)
		return v
	case Sign:
		return truth(a > 0) - truth(a < 0)
	case Heaviside:
		return truth(a >= 0)
	case Not:
		return truth(a == 0)
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Pow:
		return math.Pow(a, b)
	case Atan2:
		return math.Atan2(a, b)
	case BesselJ, BesselY, BesselI:
		return bessel(op, a, b)
	case Mod:
		r := math.Mod(a, b)
		if r < 0 {
			r += b
		}
		return r
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Less:
		return truth(a < b)
	case LessEqual:
		return truth(a <= b)
	case Equal:
		return truth(a == b)
	case And:
		return truth(a != 0 && b != 0)
	case Or:
		return truth(a != 0 || b != 0)
	}
	return math.NaN()
}

// The recurrences below take time in proportion to the order or the argument.
const maxRecurrence = 1000

func bessel(op Op, order, x float64) float64 {
	switch {
	case !(math.Abs(order) <= maxRecurrence):
		return math.NaN()
	case op == BesselJ:
		return math.Jn(int(order), x)
	case op == BesselI:
		return modifiedBessel(int(math.Abs(order)), x)
	}
	return math.Yn(int(order), x)
}

// modifiedBessel sums the power series of Iₙ, whose terms have one sign (Abramowitz and Stegun 1964, 9.6.10).
func modifiedBessel(n int, x float64) float64 {
	term := 1.0
	for k := 1; k <= n; k++ {
		term *= x / float64(2*k)
	}
	sum := term
	for k := 1; math.Abs(term) > 0x1p-55*math.Abs(sum); k++ {
		term *= x * x / float64(4*k*(k+n))
		sum += term
	}
	return sum
}

// element returns a number of a list, or NaN if there is none at that index.
func element(list []float64, index float64) float64 {
	if !(index >= 0 && index < float64(len(list))) {
		return math.NaN()
	}
	return list[int(index)]
}

// polygamma returns the derivative of order k+1 of log |Γ| at x.
func polygamma(k, x float64) float64 {
	switch {
	case !(x > -maxRecurrence) || x <= 0 && x == math.Floor(x):
		return math.NaN()
	case k == 0:
		return mathext.Digamma(x)
	}
	return math.Pow(-1, k+1) * math.Gamma(k+1) * mathext.Zeta(k+1, x)
}
