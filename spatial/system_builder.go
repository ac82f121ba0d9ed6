package spatial

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/expr"
	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// A Builder writes a [System] in Go. It keeps the first mistake for [Builder.System] to report.
type Builder struct {
	equations sym.Equations
	inputs    int
	err       error
}

// An Expr is a formula in the fields and the parameters of one [Builder].
type Expr struct {
	builder *Builder
	node    sym.Expr
}

// noRate marks a field that has no equation yet.
const noRate sym.Expr = -1

// NewBuilder returns a Builder with no fields.
func NewBuilder() *Builder {
	g := sym.NewGraph()
	return &Builder{equations: sym.Equations{Graph: g, Radius: g.Input(0)}, inputs: 1}
}

func (b *Builder) fail(format string, args ...any) {
	if b.err == nil {
		b.err = fmt.Errorf(format, args...)
	}
}

func (b *Builder) own(e Expr) sym.Expr {
	if e.builder != b {
		b.fail("an expression is not from this builder")
		return sym.Zero
	}
	return e.node
}

func (b *Builder) declare(list *[]sym.Quantity, name string, value float64) Expr {
	q := &b.equations
	switch {
	case !expr.IsName(name):
		b.fail("%q is not a valid name", name)
	case slices.ContainsFunc(slices.Concat(q.Fields, q.Params), func(old sym.Quantity) bool { return strings.EqualFold(old.Name, name) }):
		b.fail("%s is declared twice", name)
	case !finite(value):
		b.fail("%s must be finite", name)
	}
	input := q.Graph.Input(b.inputs)
	b.inputs++
	*list = append(*list, sym.Quantity{Name: name, Input: input, Value: value})
	return Expr{b, input}
}

// Field declares a field. The search for the uniform state starts from the initial value.
func (b *Builder) Field(name string, initial float64) Expr {
	b.equations.Rates = append(b.equations.Rates, noRate)
	return b.declare(&b.equations.Fields, name, initial)
}

// Param declares a parameter.
func (b *Builder) Param(name string, value float64) Expr {
	return b.declare(&b.equations.Params, name, value)
}

// Const returns a number.
func (b *Builder) Const(value float64) Expr { return Expr{b, b.equations.Graph.Const(value)} }

// Call applies a pointwise function of the .ode language, such as exp, tanh, besselj or heav.
func (b *Builder) Call(function string, args ...Expr) Expr {
	op, known := sym.Functions[function]
	switch {
	case !known:
		b.fail("unknown function %q", function)
	case len(args) != op.Arity():
		b.fail("%s takes %d arguments, not %d", function, op.Arity(), len(args))
	case len(args) == 1:
		return Expr{b, b.equations.Graph.Unary(op, b.own(args[0]))}
	default:
		return Expr{b, b.equations.Graph.Binary(op, b.own(args[0]), b.own(args[1]))}
	}
	return b.Const(0)
}

// Transform returns the operator that multiplies each Fourier mode by a function of |k| and the parameters.
func (b *Builder) Transform(name string, multiplier func(k Expr) Expr) func(Expr) Expr {
	return b.operator(sym.Operator{Name: name}, multiplier)
}

// Kernel returns the operator that convolves, over the whole line or plane, with a function of the distance and the
// parameters.
func (b *Builder) Kernel(name string, kernel func(r Expr) Expr) func(Expr) Expr {
	return b.operator(sym.Operator{Name: name, Kernel: true}, kernel)
}

func (b *Builder) operator(o sym.Operator, formula func(Expr) Expr) func(Expr) Expr {
	q := &b.equations
	o.Formula = b.own(formula(Expr{b, q.Radius}))
	number := len(q.Operators)
	q.Operators = append(q.Operators, o)
	return func(e Expr) Expr { return Expr{b, q.Graph.Apply(number, b.own(e))} }
}

// Equation sets the derivative in time of a field.
func (b *Builder) Equation(field, rate Expr) {
	q := &b.equations
	switch i := slices.IndexFunc(q.Fields, func(f sym.Quantity) bool { return f.Input == b.own(field) }); {
	case i < 0:
		b.fail("the left side of an equation must be a field")
	case q.Rates[i] != noRate:
		b.fail("%s has two equations", q.Fields[i].Name)
	default:
		q.Rates[i] = b.own(rate)
	}
}

// Symmetry declares that the equations stay the same if each field, in the order of their declaration, is replaced by
// its image: a field, or one scaled by -1.
func (b *Builder) Symmetry(images ...Expr) {
	q := &b.equations
	d := sym.Symmetry{Source: fmt.Sprint("symmetry ", len(q.Symmetries)+1)}
	for _, image := range images {
		for i, f := range q.Fields {
			negative := b.own(image) == q.Graph.Unary(sym.Neg, f.Input)
			if (negative || image.node == f.Input) && !slices.Contains(d.To, i) {
				d.To, d.Negate = append(d.To, i), append(d.Negate, negative)
			}
		}
	}
	q.Symmetries = append(q.Symmetries, d)
}

// System checks and compiles the equations.
func (b *Builder) System() (*System, error) {
	missing := slices.Index(b.equations.Rates, noRate)
	if missing >= 0 {
		b.fail("%s has no equation", b.equations.Fields[missing].Name)
	}
	for _, d := range b.equations.Symmetries {
		if len(d.To) != len(b.equations.Fields) {
			b.fail("%s: the images must be all the fields, each once and with either sign", d.Source)
		}
	}
	if b.err != nil {
		return nil, b.err
	}
	return compile(&b.equations)
}

func (e Expr) binary(op sym.Op, f Expr) Expr {
	b := e.builder
	return Expr{b, b.equations.Graph.Binary(op, e.node, b.own(f))}
}

// Add returns e + f.
func (e Expr) Add(f Expr) Expr { return e.binary(sym.Add, f) }

// Sub returns e - f.
func (e Expr) Sub(f Expr) Expr { return e.binary(sym.Sub, f) }

// Mul returns e·f.
func (e Expr) Mul(f Expr) Expr { return e.binary(sym.Mul, f) }

// Div returns e/f.
func (e Expr) Div(f Expr) Expr {
	quotient := e.binary(sym.Div, f)
	return Expr{e.builder, e.builder.equations.Graph.Cancel(quotient.node)}
}

// Pow returns e to the power f.
func (e Expr) Pow(f Expr) Expr { return e.binary(sym.Pow, f) }

// Scale returns e times a number.
func (e Expr) Scale(factor float64) Expr { return e.Mul(e.builder.Const(factor)) }

// Lap returns the Laplacian of e.
func (e Expr) Lap() Expr {
	return Expr{e.builder, e.builder.equations.Graph.Apply(sym.Laplacian, e.node)}
}

// GradDot returns ∇e·∇f.
func (e Expr) GradDot(f Expr) Expr {
	b := e.builder
	return Expr{b, b.equations.Graph.GradDot(e.node, b.own(f))}
}
