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
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/lists"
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
	err := p.Validate()
	if err != nil {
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
	return rep.Operator{Dense: j}
}

// rotations holds the generators of the rotations about the three axes of n, on the harmonics.
var rotations = []groups.Map{
	func(x []float64) []float64 { return []float64{0, 0, -x[3], x[2], 0, -x[6], x[5], -2 * x[8], 2 * x[7]} },
	func(x []float64) []float64 {
		return []float64{0, -x[2], x[1], 0, -math.Sqrt(3) * x[5], math.Sqrt(3)*x[4] - x[7], -x[8], x[5], x[6]}
	},
	func(x []float64) []float64 {
		return []float64{0, -x[3], 0, x[1], -math.Sqrt(3) * x[6], -x[8], math.Sqrt(3)*x[4] + x[7], -x[6], x[5]}
	},
}

// antipode is n → -n, and mirror is φ → -φ.
func antipode(x []float64) []float64 {
	return []float64{x[0], -x[1], -x[2], -x[3], x[4], x[5], x[6], x[7], x[8]}
}

func mirror(x []float64) []float64 {
	return []float64{x[0], x[1], x[2], -x[3], x[4], x[5], -x[6], x[7], -x[8]}
}

// group returns O(3) or, with a bias, the O(2) that fixes the stimulus.
func (h *Harmonics) group() *groups.Action {
	if h.params.bias() != 0 {
		return &groups.Action{Dim: count, Elements: []groups.Map{slices.Clone[[]float64], mirror}, Algebra: rotations[:1]}
	}
	return &groups.Action{Dim: count, Elements: []groups.Map{slices.Clone[[]float64], antipode}, Algebra: rotations}
}

// OrbitTangents returns the rotations of x: all three, or with a bias that about the stimulus.
func (h *Harmonics) OrbitTangents(x []float64) [][]float64 { return h.group().Tangents(x) }

// atRest is the norm below which a state is that of rest but for the error of Newton's method.
const atRest = 1e-12

func (h *Harmonics) stabilizer(x []float64) *groups.Action {
	if floats.Norm(x, 2) < atRest {
		return h.group()
	}
	return h.group().Stabilizer(x)
}

// Describe names a state by its symmetry.
func (h *Harmonics) Describe(x []float64) (name, isotropy string) {
	group := h.stabilizer(x)
	switch {
	case len(group.Algebra) == 0:
		return "biaxial", "finite"
	case h.params.bias() != 0:
		return "locked", "O(2)"
	case floats.Norm(x, 2) < atRest:
		return "rest", "O(3)"
	case len(group.Algebra) == len(rotations):
		return "uniform", "O(3)"
	case len(group.Elements) == 4: // the components of O(2) × Z2
		return "bipolar", "O(2) x Z2"
	}
	return "tuned", "O(2)"
}

// Switch leaves a branch point along its axial branches.
func (h *Harmonics) Switch(at continuation.State, kernel []continuation.Mode) (continuation.Switching, error) {
	modes := lists.Map(kernel, func(mode continuation.Mode) []float64 { return mode.Vector })
	state := at.X
	if floats.Norm(state, 2) < atRest {
		state = nil
	}
	// An eigenvector's error would grow into a loss of symmetry at the branch's next branch point.
	project := func(s groups.Subgroup) ([]float64, string) {
		return s.Action().Project(s.Fixed[0]), ""
	}
	return continuation.SwitchBySymmetry(h.group(), state, modes, continuation.InPlace(h, at.X, project))
}
