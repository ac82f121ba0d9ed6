package claims

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/hypercolumn"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
	"github.com/bifurc/bifurc/models/sphere"
)

const (
	sphereByGrid = "The model is integrated on a grid of the sphere until it settles."
	sphereCases  = "the weights and stimuli of the cases"
)

// sphereAt returns one threshold-linear population of contrast 1 and threshold 0.2 with the case's
// w0, w1 and tuning gamma. The stimulus is at no special point of the grid.
func sphereAt(at point) sphere.Params {
	p := sphere.Defaults()
	p.W0, p.W1, p.Kappa, p.Eps, p.Theta, p.Phi = at("w0"), at("w1"), 0.2, 0.8*at("gamma"), 1.1, 0.4
	return p
}

// A sphereRun is the end of a run of the discretised model.
type sphereRun struct {
	params   sphere.Params
	activity []float64
	diverged bool
	// mean and first are <a> and <a n·N> of the first population, with N at peak.
	mean, first float64
	peak        sphere.Point
	// input is what each population gets above its threshold, before its gain.
	input []sphere.Profile
	// measured holds the moments of each of two populations.
	measured [2]sphere.Measurement
}

// sphereSettle integrates from a weak bump 0.3 radians from the stimulus, on the model's own rings.
var sphereSettle = sharedBy(func(e *env, p sphere.Params) (sphereRun, error) {
	n, err := p.Network()
	if err != nil {
		return sphereRun{}, err
	}
	s, a := p.Stimulus(), make([]float64, n.Dim())
	for i := range a {
		a[i] = 0.05 * n.Node(i).Cos(sphere.Point{Theta: s.Peak.Theta + 0.3, Phi: s.Peak.Phi})
	}
	flow := timestep.New(func(dst, a []float64, _ float64) { n.Eval(dst, a, 1) }, timestep.State{X: a}, timestep.Settings{Relative: 1e-6, Explicit: true})
	run := sphereRun{params: p, activity: a}
	// The run ends when the shape is steady. With no bias the grid still makes the peak creep.
	for last := math.Inf(1); flow.Time < 1000 && !run.diverged; {
		if err := flow.Advance(e.ctx, flow.Time+10); err != nil {
			return run, err
		}
		m := n.Measure(a, 0)
		run.mean, run.first, run.peak, run.diverged = m.Mean, m.Tuning/3, m.Peak, m.Mean > 1e3
		if math.Abs(m.Mean+m.Tuning-last) < 3e-5*m.Mean && (s.Eps == 0 || floats.Norm(flow.Slope(), math.Inf(1)) < 1e-4) {
			break
		}
		last = m.Mean + m.Tuning
	}
	even, tuned := s.Contrast*(1-s.Eps), s.Contrast*s.Eps
	run.input = []sphere.Profile{{Offset: even - p.Kappa + p.W0*run.mean, Slope: tuned + p.W1*run.first}}
	if p.Populations == 2 {
		i := n.Measure(a, 1)
		run.measured = [2]sphere.Measurement{n.Measure(a, 0), i}
		x0, x1 := p.W0E*run.mean-p.W0I*i.Mean, p.W1E*run.first-p.W1I*i.Tuning/3
		run.input = []sphere.Profile{
			{Offset: p.InputE*even - p.KappaE + x0, Slope: p.InputE*tuned + x1}, {Offset: p.InputI*even - p.KappaI + x0, Slope: p.InputI*tuned + x1},
		}
	}
	return run, nil
})

// sphereDirect makes a computation of what f reads from the settled state of the case's model.
func sphereDirect(model func(point) sphere.Params, rings int, f func(sphereRun) value) computation {
	return func(e *env, at point) (value, error) {
		p := model(at)
		p.Rings = pick(e, rings, 3*rings/2)
		run, err := sphereSettle(e, p)
		if err != nil {
			return value{}, err
		}
		return f(run), nil
	}
}

func (r sphereRun) cutoff() float64 { return r.input[0].Cutoff() }
func (r sphereRun) gain() float64   { return r.input[0].At(1) / (r.params.Contrast - r.params.Kappa) }

func (r sphereRun) phase() value {
	switch {
	case r.diverged:
		return word("divergent")
	case r.first < 1e-3*r.mean:
		return word("uniform")
	}
	return either(floats.Min(r.activity) > 1e-5, "broad", "narrow")
}

// rates returns the matrix of the linearised equations of <a>, <a n·N> and <a n·T>, where T is at
// right angles to the peak N, by differences of the discretised model.
func (r sphereRun) rates() (m [3][3]float64) {
	n, _ := r.params.Network() // it has been built once
	weights := hypercolumn.Uniform(r.params.Rings, 2*r.params.Rings).Weight
	var shapes [3][]float64
	for i := range weights {
		q := n.Node(i)
		for k, v := range []float64{1, q.Cos(r.peak), q.Cos(sphere.Point{Theta: r.peak.Theta + math.Pi/2, Phi: r.peak.Phi})} {
			shapes[k] = append(shapes[k], v)
		}
	}
	step := 1e-3 * r.mean
	f := make([]float64, len(weights))
	for column, shape := range shapes {
		for _, sign := range []float64{1, -1} {
			n.Eval(f, floats.AddScaledTo(make([]float64, len(f)), r.activity, sign*step*[]float64{1, 3, 3}[column], shape), 1)
			floats.Mul(f, weights)
			for row := range m {
				m[row][column] += sign * floats.Dot(f, shapes[row]) / (2 * step)
			}
		}
	}
	return m
}

// sphereMean returns the mean of a smooth function over the sphere, by quadrature in θ and φ.
func sphereMean(e *env, f func(sphere.Point) float64) (sum float64) {
	n := pick(e, 48, 72)
	thetas, weights := scalar.Gauss(n, 0, math.Pi)
	for i, theta := range thetas {
		for j := range n {
			sum += weights[i] * math.Sin(theta) * f(sphere.Point{Theta: theta, Phi: math.Pi * float64(j) / float64(n)})
		}
	}
	return sum / float64(2*n)
}

// sphereProject returns the part mean + tuning·n of f.
func sphereProject(e *env, f func(sphere.Point) float64) (mean float64, tuning [3]float64) {
	for m := range tuning {
		tuning[m] = 3 * sphereMean(e, func(q sphere.Point) float64 { return f(q) * q.Vector()[m] })
	}
	return sphereMean(e, f), tuning
}
