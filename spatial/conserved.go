package spatial

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/engine"
	"github.com/bifurc/bifurc/internal/numeric/rep"
)

const (
	// heldRate is the rate at which a conserved mean is made to relax to its value. Any would do.
	heldRate = 1
	// conservationError is the rate of change of a conserved mean that rounding and quadrature explain, relative to its terms.
	conservationError = 1e-10
)

// conservedMeans returns an orthonormal basis of the weights w for which the mean of w·u never changes. They are tried on
// random smooth states of a line, near the uniform one.
func (p *posing) conservedMeans(params []float64) [][]float64 {
	const reach, harmonics, size = 24, 3, 0.02
	d := &domain{model: model{Model: engine.Model{Metric: [2][2]float64{{1, 0}, {0, 1}}}}}
	sheet := d.newSheet(lattice{a: 1}, Wave{}, reach)
	c, f, random := newCanvas(sheet, len(sheet.waves), d.newGrid(sheet.cell, reach, 0)), p.form, rand.New(rand.NewPCG(1, 2))
	table, s := f.tabulate(c, p.symbolAt(params)), c.newSweep(f)
	defer s.release()
	trials := f.fields + 2
	rates, scales := arraysOf(f.fields, trials), make([]float64, f.fields)
	for trial := range trials {
		for i, u := range s.fields() {
			clear(u)
			for k := range harmonics {
				u[k] = complex(size*cmp.Or(math.Abs(p.uniform[i]), 1), 0) * cmplx.Rect(random.Float64(), 2*math.Pi*random.Float64())
			}
			u[0] = complex(real(u[0])+p.uniform[i], 0)
		}
		s.evaluate(table, params)
		for i, rate := range s.rates {
			rates[i][trial] = real(rate[0])
			for _, e := range table[f.args+i] {
				scales[i] += math.Abs(e.values[0]) * math.Sqrt(power(s.inputs[e.column], 0, c.count))
			}
		}
	}
	if !finite(slices.Concat(rates...)...) {
		return nil
	}
	return vanishing(rates, scales, conservationError)
}

// conservedWhenUniform returns the combinations of the fields that no uniform state changes, whatever the free parameters
// are. A pattern may still change their means, as it does under the term graddot(u, u).
func (u *flatSolver) conservedWhenUniform(free []int) [][]float64 {
	random, own := rand.New(rand.NewPCG(3, 4)), slices.Clone(u.params)
	defer copy(u.params, own)
	samples, scales := make([][]float64, u.fields), make([]float64, u.fields)
	for trial := range 30 + 3*u.fields {
		for _, p := range free {
			// A few values are enough, and each may cost a kernel's transform.
			u.params[p] = own[p] + 0.01*float64(trial%2)*parameterScale(own[p])
		}
		rates, sizes := u.rates(u.randomState(random, trial))
		if largest := cmp.Or(slices.Max(sizes), 1); finite(rates...) {
			for i, rate := range rates {
				samples[i], scales[i] = append(samples[i], rate/largest), scales[i]+sizes[i]/largest
			}
		}
	}
	if len(samples[0]) < 2*u.fields {
		return nil
	}
	return vanishing(samples, scales, rankTolerance)
}

// vanishing returns an orthonormal basis of the weights with which the samples of the fields' rates add up to nothing. Each
// field's are measured against the size of its own parts, so that a slow field is not taken for a conserved one.
func vanishing(rates [][]float64, scales []float64, tolerance float64) [][]float64 {
	for i, rate := range rates {
		scales[i] = cmp.Or(scales[i], 1)
		floats.Scale(1/scales[i], rate)
	}
	laws := rep.Relations(rates, tolerance)
	for _, law := range laws {
		floats.Div(law, scales)
		floats.Scale(1/floats.Norm(law, 2), law)
	}
	return rep.Extend(nil, laws, 0)
}

// laws returns the conserved means at some values of the parameters. A law that holds at special values alone is none.
func (p *posing) laws(params []float64) [][]float64 {
	if len(p.conserved) == 0 {
		return nil
	}
	laws := p.conservedMeans(params)
	if len(laws) != len(p.conserved) {
		return p.conserved
	}
	return laws
}
