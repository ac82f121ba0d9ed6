package claims

import (
	"math"

	"github.com/bifurc/bifurc/models/sphere"
)

// Appendix B of Bressloff and Cowan (2003): two populations. Our text ends at (B18).

func spherePair(at point) sphere.Params {
	p := sphere.Defaults()
	p.Populations, p.Contrast, p.Eps, p.Theta, p.Phi = 2, at("contrast"), at("eps"), 1.1, 0.4
	p.GainI *= at("inhibition")
	return p
}

// onEachPopulation gathers what f says of the two populations. It gets their gains, and their inputs before the gain.
func onEachPopulation(f func(gain float64, input sphere.Profile, m sphere.Measurement) []float64) computation {
	return sphereDirect(spherePair, 32, func(r sphereRun) value {
		return num(append(f(r.params.GainE, r.input[0], r.measured[0]), f(r.params.GainI, r.input[1], r.measured[1])...)...)
	})
}

func init() {
	const evaluated = sphereByGrid + " The two sides are evaluated from the moments that are measured."
	biased, unbiased := each("contrast", 1, 2).times("eps", 0, 0.1), each("contrast", 1, 2).times("eps", 0)
	for _, c := range []claim{{
		id: "sphere-b10", place: "equations (B8) to (B11), and (B13)", over: listed("contrast eps", []float64{1, 0.4}, []float64{2, 0.6}),
		statement: "Each population settles in a cap about the stimulus, whose radius is where its input (B8), (B9) vanishes.",
		method:    sphereByGrid + " The largest difference from those caps is divided by the greatest activity.", printed: exactly(0),
		compute: sphereDirect(spherePair, 32, func(r sphereRun) value {
			n, _ := r.params.Network() // it has been built once
			var difference, greatest float64
			for i, a := range r.activity {
				k, node := 2*i/len(r.activity), i%(len(r.activity)/2)
				gain := []float64{r.params.GainE, r.params.GainI}[k]
				difference = max(difference, math.Abs(a-gain*r.input[k].At(n.Node(node).Cos(r.params.Stimulus().Peak))))
				greatest = max(greatest, a)
			}
			return num(difference / greatest)
		}),
		tolerance: 1e-2,
	}, {
		id: "sphere-b14", place: "equations (B12), (B14) and (B15)", over: biased, method: evaluated, tolerance: 3e-3,
		statement: "The mean and the first moment of each population are A0 and A1 of its radius, times its tuned input.",
		printed:   exactly(1, 1, 1, 1).as("Rr0 = Ir1 A0(θr), Rr1 = Ir1 A1(θr)"),
		compute: onEachPopulation(func(gain float64, input sphere.Profile, m sphere.Measurement) []float64 {
			tuned := gain * input.Slope
			return []float64{m.Mean / (tuned * sphereA0(input.Cutoff())), m.Tuning / 3 / (tuned * sphereA1(input.Cutoff()))}
		}),
	}, {
		id: "sphere-b17", place: "equations (B16) and (B17)", over: unbiased, method: evaluated, tolerance: 3e-3,
		statement: "With no bias the two first moments are a null vector of a 2 by 2 matrix of the radii.",
		printed:   exactly(1, 1).as("Rr1 = gr A1(θr) (We1 Re1 - Wi1 Ri1)"),
		compute: sphereDirect(spherePair, 32, func(r sphereRun) value {
			p, e, i := r.params, r.measured[0].Tuning, r.measured[1].Tuning
			drive := p.W1E*e - p.W1I*i
			return num(p.GainE*sphereA1(r.input[0].Cutoff())*drive/e, p.GainI*sphereA1(r.input[1].Cutoff())*drive/i)
		}),
	}, {
		id: "sphere-b18", place: "equation (B18)", over: unbiased, method: evaluated, tolerance: 3e-3,
		statement: "With two populations and no bias, the two radii satisfy one linear relation in A1.",
		printed:   exactly(1).as("ge We1 A1(θe) - gi Wi1 A1(θi) = 1"),
		compute: sphereDirect(spherePair, 32, func(r sphereRun) value {
			p := r.params
			return num(p.GainE*p.W1E*sphereA1(r.input[0].Cutoff()) - p.GainI*p.W1I*sphereA1(r.input[1].Cutoff()))
		}),
	}} {
		c.slow, c.ours, c.choices = true, "all parameters of the two populations", []choice{chosen("inhibition", 1, 1.2)}
		addClaims(c)
	}
}
