package groups

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// maxConductor bounds the order of the roots of unity in parsed numbers and matrix groups.
const maxConductor = 512

var errConductor = fmt.Errorf("the square roots and angles need roots of unity of an order above %d", maxConductor)

// ParseNumber reads an exact number made of integers, decimals, + - * /,
// parentheses, sqrt of a rational number, and cos and sin of a rational multiple
// of pi: -1/2, sqrt(3)/2, (1+sqrt(5))/4, cos(2*pi/7).
func ParseNumber(s string) (Number, error) {
	if len(s) > 4096 {
		return Number{}, errors.New("a number is longer than 4096 characters")
	}
	tree, err := parser.ParseExpr(strings.NewReplacer("−", "-", "π", "pi").Replace(s))
	if err != nil || strings.Contains(s, "//") || strings.Contains(s, "/*") {
		return Number{}, fmt.Errorf("%q is not a number such as -1/2, sqrt(3)/2 or cos(2*pi/5)", s)
	}
	v, err := evaluate(tree)
	if err == nil && !v.pi.IsZero() {
		err = errPi
	}
	if err != nil {
		return Number{}, fmt.Errorf("%q: %w", s, err)
	}
	return v.plain, nil
}

var (
	errPi     = errors.New("pi can appear only in cos and sin, times a rational number")
	errSyntax = errors.New("only numbers, + - * /, parentheses, sqrt, cos, sin and pi are allowed")
)

// A value is plain + pi·π.
type value struct{ plain, pi Number }

func evaluate(e ast.Expr) (value, error) {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return evaluate(e.X)
	case *ast.Ident:
		if e.Name == "pi" {
			return value{pi: NewNumber(1, 1)}, nil
		}
	case *ast.BasicLit:
		if f, err := strconv.ParseFloat(e.Value, 64); err == nil && math.Abs(f) < 1e30 && (f > 1e-30 || strings.Trim(e.Value, "0.") == "") {
			if c, ok := new(big.Rat).SetString(e.Value); ok {
				return value{plain: rational(c)}, nil
			}
		}
	case *ast.UnaryExpr:
		if x, err := evaluate(e.X); err != nil || e.Op == token.ADD || e.Op == token.SUB {
			return combine(value{}, x, e.Op, err)
		}
	case *ast.BinaryExpr:
		x, err := evaluate(e.X)
		if err != nil {
			return x, err
		}
		y, err := evaluate(e.Y)
		return combine(x, y, e.Op, err)
	case *ast.CallExpr:
		if name, ok := e.Fun.(*ast.Ident); ok && len(e.Args) == 1 {
			x, err := evaluate(e.Args[0])
			if err == nil {
				x.plain, err = call(name.Name, x)
			}
			return value{plain: x.plain}, err
		}
	}
	return value{}, errSyntax
}

// combine returns x op y, or the error with which y was computed.
func combine(x, y value, op token.Token, err error) (value, error) {
	switch {
	case err != nil:
		return x, err
	case lcm(lcm(x.plain.conductor(), x.pi.conductor()), lcm(y.plain.conductor(), y.pi.conductor())) > maxConductor:
		return x, errConductor
	case op == token.ADD:
		return value{x.plain.Add(y.plain), x.pi.Add(y.pi)}, nil
	case op == token.SUB:
		return value{x.plain.Sub(y.plain), x.pi.Sub(y.pi)}, nil
	case op != token.MUL && op != token.QUO:
		return x, errSyntax
	case !y.pi.IsZero() && (op == token.QUO || !x.pi.IsZero()):
		return x, errPi
	case op == token.MUL:
		return value{x.plain.Mul(y.plain), x.plain.Mul(y.pi).Add(x.pi.Mul(y.plain))}, nil
	case y.plain.IsZero():
		return x, errors.New("division by zero")
	}
	return value{x.plain.Div(y.plain), x.pi.Div(y.plain)}, nil
}

func call(name string, x value) (Number, error) {
	switch name {
	case "sqrt":
		c, ok := x.plain.rat()
		if !ok || !x.pi.IsZero() || c.Sign() < 0 {
			return Number{}, errors.New("sqrt needs a rational number that is not negative; write other roots with cos and sin")
		}
		return rationalRoot(c)
	case "cos", "sin":
		c, ok := x.pi.rat()
		if !ok || !x.plain.IsZero() {
			return Number{}, fmt.Errorf("%s needs a rational multiple of pi", name)
		}
		if c.Denom().Cmp(big.NewInt(maxConductor)) > 0 || c.Num().BitLen() > 31 {
			return Number{}, errConductor
		}
		y := cosine(newRat(c.Num().Int64(), 2*c.Denom().Int64()).Sub(NewRat(boolInt(name == "sin"), 4)))
		if y.conductor() > maxConductor {
			return Number{}, errConductor
		}
		return y, nil
	}
	return Number{}, errSyntax
}

// rationalRoot returns √(p/q) as √(pq)/q.
func rationalRoot(c *big.Rat) (Number, error) {
	product := new(big.Int).Mul(c.Num(), c.Denom())
	if product.Sign() == 0 {
		return Number{}, nil
	}
	if product.BitLen() > 40 {
		return Number{}, errConductor
	}
	n := int(product.Int64())
	free := n
	for _, p := range primeFactors(n) {
		for free%(p*p) == 0 {
			free /= p * p
		}
	}
	if free > maxConductor || (free%4 != 1 && 4*free > maxConductor) {
		return Number{}, errConductor
	}
	return squareRoot(n).Div(rational(new(big.Rat).SetInt(c.Denom()))), nil
}
