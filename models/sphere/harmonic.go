package sphere

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/eigen"
	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

// Harmonics is the sigmoid model on the nine harmonics of degree up to 2, with the pole at the
// stimulus. Nothing is lost: every other harmonic decays at the rate 1. The unknowns are scaled
// so that their root mean square is that of the activity.
//
// It is a continuation problem that knows its rotations, and its branches up to rotation.
type Harmonics struct {
	params   Params
	varied   *float64
	grid     *hypercolumn.Grid
	a, slope []float64
}

const (
	count = hypercolumn.Count
	unit  = 3 // an unknown over the coefficient of its harmonic: the root of count
)

// Harmonics returns the model as a problem in the named parameter.
func (p Params) Harmonics(parameter string) (*Harmonics, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if p.Rate != Sigmoid {
		return nil, errors.New("continuation needs a smooth rate: set rate = sigmoid")
	}
	h := newHarmonics(p, hypercolumn.Uniform(p.Rings, 2*p.Rings))
	q := &h.params
	h.varied = map[string]*float64{
		"mu": &q.Mu, "w0": &q.W0, "w1": &q.W1, "w2": &q.W2, "gain": &q.Gain, "threshold": &q.Threshold,
		"contrast": &q.Contrast, "eps": &q.Eps,
	}[parameter]
	switch {
	case h.varied == nil:
		return nil, fmt.Errorf("cannot vary %s: choose mu, w0, w1, w2, gain, threshold, contrast or eps", parameter)
	case parameter == "eps" && p.Frequency > 0:
		return nil, errors.New("cannot vary eps while frequency sets it")
	case (parameter == "eps" || parameter == "contrast") && p.bias() == 0:
		return nil, fmt.Errorf("to vary %s, start from a biased stimulus: eps and contrast above 0", parameter)
	}
	return h, nil
}

func newHarmonics(p Params, g *hypercolumn.Grid) *Harmonics {
	h := &Harmonics{params: p, grid: g, a: make([]float64, g.Len()), slope: make([]float64, g.Len())}
	h.varied = &h.params.Mu
	return h
}

func (p Params) bias() float64 {
	s := p.Stimulus()
	return s.Contrast * s.Eps
}

// Dim returns 9.
func (h *Harmonics) Dim() int { return count }

// At returns the activity of the state x at q, with the pole turned to the stimulus.
func (h *Harmonics) At(x []float64, q Point) float64 {
	peak := h.params.Stimulus().Peak
	down, around := Point{peak.Theta + math.Pi/2, peak.Phi}, Point{math.Pi / 2, peak.Phi + math.Pi/4}
	y := hypercolumn.Harmonics([3]float64{q.Cos(peak), q.Cos(down), q.Cos(around)})
	return floats.Dot(x, y[:]) / unit
}

// load sets the parameter, puts σ(a) and σ'(a) in the buffers, and returns μ w_m.
func (h *Harmonics) load(x []float64, value float64) []float64 {
	*h.varied = value
	clear(h.a)
	for m, c := range x {
		floats.AddScaled(h.a, c/unit, h.grid.Y[m])
	}
	p := h.params
	p.rate().Eval(h.a, h.slope, h.a)
	w := make([]float64, count)
	copy(w, hypercolumn.Weights(p.Mu*p.W0, p.Mu*p.W1, p.Mu*p.W2))
	return w
}

// Eval sets dst = dx/dt.
func (h *Harmonics) Eval(dst, x []float64, value float64) {
	for m, w := range h.load(x, value) {
		dst[m] = unit*w*h.grid.Moment(m, h.a) - x[m]
	}
	dst[1] += unit * h.params.bias() / math.Sqrt(3)
}

// Jacobian returns the matrix -1 + μ w_m <Y_m σ'(a) Y_n>.
func (h *Harmonics) Jacobian(x []float64, value float64) eigen.Operator {
	j := mat.NewDense(count, count, nil)
	for m, w := range h.load(x, value) {
		floats.MulTo(h.a, h.slope, h.grid.Y[m])
		for n := range count {
			j.Set(m, n, w*h.grid.Moment(n, h.a))
		}
		j.Set(m, m, j.At(m, m)-1)
	}
	return matrix{j}
}

type matrix struct{ *mat.Dense }

func (m matrix) Dim() int              { return count }
func (m matrix) Assemble(a *mat.Dense) { a.Copy(m.Dense) }
func (m matrix) Apply(dst, x []float64) {
	mat.NewVecDense(count, dst).MulVec(m.Dense, mat.NewVecDense(count, x))
}

// OrbitTangents returns the rotations of x: all three, or with a bias that about the stimulus.
func (h *Harmonics) OrbitTangents(x []float64) [][]float64 {
	r3 := math.Sqrt(3)
	tangents := [][]float64{
		{0, 0, -x[3], x[2], 0, -x[6], x[5], -2 * x[8], 2 * x[7]},
		{0, -x[2], x[1], 0, -r3 * x[5], r3*x[4] - x[7], -x[8], x[5], x[6]},
		{0, -x[3], 0, x[1], -r3 * x[6], -x[8], r3*x[4] + x[7], -x[6], x[5]},
	}
	if h.params.bias() != 0 {
		return tangents[:1]
	}
	return tangents
}

// The harmonics that the rotations about the pole fix, and those that φ → -φ does.
var (
	axial  = []int{0, 1, 4}
	mirror = []int{0, 1, 2, 4, 5, 7}
)

// keep returns x with only the listed harmonics.
func keep(x []float64, harmonics ...int) []float64 {
	y := make([]float64, count)
	for _, m := range harmonics {
		y[m] = x[m]
	}
	return y
}

func within(x []float64, harmonics ...int) bool {
	return floats.Distance(x, keep(x, harmonics...), 2) <= 1e-7*floats.Norm(x, 2)+1e-12
}

// Describe names a state by its symmetry.
func (h *Harmonics) Describe(x []float64) (name, isotropy string) {
	switch biased := h.params.bias() != 0; {
	case biased && within(x, axial...):
		return "locked", "O(2)"
	case floats.Norm(x, 2) < 1e-12:
		return "rest", "O(3)"
	case within(x, 0):
		return "uniform", "O(3)"
	case within(x, 0, 4):
		return "bipolar", "O(2) x Z2"
	case within(x, axial...):
		return "tuned", "O(2)"
	}
	return "biaxial", "finite"
}

// Switch takes the critical modes that are symmetric about the pole or, if there are none,
// those that are even in φ. Every axial branch of these harmonics is a rotation of one of them.
func (h *Harmonics) Switch(at continuation.State, kernel []continuation.Mode) (continuation.Switching, error) {
	seed := continuation.Seed{Problem: h, X: at.X}
	for _, harmonics := range [][]int{axial, mirror} {
		var vectors [][]float64
		for _, mode := range kernel {
			vectors = append(vectors, keep(mode.Vector, harmonics...))
		}
		if seed.Kernel = rep.Extend(nil, vectors, 1e-4); len(seed.Kernel) > 0 {
			break
		}
	}
	if len(seed.Kernel) != 1 || !within(at.X, mirror...) {
		return continuation.Switching{Omitted: []string{"the branches of an accidentally repeated eigenvalue"}}, nil
	}
	v := seed.Kernel[0]
	_, before := h.Describe(at.X)
	if _, after := h.Describe(floats.AddScaledTo(make([]float64, count), at.X, 0.1, v)); after == before {
		seed.Problem = nil
	}
	// n → -n reverses the first harmonics, and a turn about the pole all that are not axial.
	even := h.params.bias() == 0 && within(at.X, 0, 4, 5, 6, 7, 8)
	seed.Reversible = even && within(v, 1, 2, 3) || within(at.X, axial...) && !within(v, axial...)
	if within(v, 1) {
		seed.Kernel[0] = keep(slices.Repeat([]float64{1}, count), 1)
	}
	return continuation.Switching{Seeds: []continuation.Seed{seed}}, nil
}
