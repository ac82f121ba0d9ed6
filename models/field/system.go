package field

import "github.com/bifurc/bifurc/spatial"

// System returns the field's equation, in the field u and the parameters sigma and threshold. Lengths are in units of
// 1/k_c, so that the domain that goes with it has wavenumber 1.
func (p Params) System() (*spatial.System, error) {
	b := spatial.NewBuilder()
	u, sigma, threshold := b.Field("u", 0), b.Param("sigma", p.Sigma), b.Param("threshold", p.Threshold)
	kernel := b.Transform("J", func(k spatial.Expr) spatial.Expr {
		sum := b.Const(0)
		for i, width := range p.Widths {
			sum = sum.Add(b.Call("exp", k.Mul(k).Scale(-width*width/2)).Scale(p.Weights[i]))
		}
		return sum
	})
	// S = 2t/(1 - tanh(T/2)·t) with t = tanh(σu/2), which does not cancel however small u is.
	t := b.Call("tanh", sigma.Mul(u).Scale(0.5))
	rate := t.Scale(2).Div(b.Const(1).Sub(b.Call("tanh", threshold.Scale(0.5)).Mul(t)))
	b.Equation(u, kernel(rate).Sub(u))
	return b.System()
}
