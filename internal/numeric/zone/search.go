package zone

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// A Search looks for the maxima of F, which has the period of the reciprocal lattice and the
// symmetry of the holohedry.
type Search struct {
	Lattice Lattice
	F       func(k Vec) float64
	// Noise is the rounding error of F.
	Noise float64
}

// A Peak is a maximum. K is the first wavevector of its star.
type Peak struct {
	K     Vec
	Value float64
}

// Sample returns F at the wavevectors (i·Dual[0] + j·Dual[1])/n, with j running fastest.
// It evaluates F once on each orbit of the holohedry, and lists the points at which it did.
func (s Search) Sample(n int) (values []float64, evaluated [][2]int) {
	values, known := make([]float64, n*n), make([]bool, n*n)
	for at := range values {
		if known[at] {
			continue
		}
		k := s.Lattice.Wave(float64(at/n)/float64(n), float64(at%n)/float64(n))
		v := s.F(k)
		evaluated = append(evaluated, [2]int{at / n, at % n})
		for _, g := range s.Lattice.Holohedry {
			a, b := s.Lattice.Turns(g.Apply(k))
			image := Wrap(int(math.Round(a*float64(n))), n)*n + Wrap(int(math.Round(b*float64(n))), n)
			values[image], known[image] = v, true
		}
	}
	return values, evaluated
}

// Wrap returns i modulo n, in [0, n).
func Wrap(i, n int) int { return (i%n + n) % n }

// Maxima samples an n by n grid and climbs from its best local maxima, at most starts of them,
// and from the seeds. It returns one peak for each star that ties for the global maximum.
func (s Search) Maxima(n, starts int, seeds ...Vec) []Peak {
	values, evaluated := s.Sample(n)
	var local []Peak
	for _, p := range evaluated {
		v, top := values[p[0]*n+p[1]], true
		for _, d := range [][2]int{{1, 0}, {0, 1}, {1, 1}, {-1, 0}, {0, -1}, {-1, -1}} {
			top = top && v >= values[Wrap(p[0]+d[0], n)*n+Wrap(p[1]+d[1], n)]-s.Noise
		}
		if top {
			local = append(local, Peak{s.Lattice.Wave(float64(p[0])/float64(n), float64(p[1])/float64(n)), v})
		}
	}
	byValue := func(a, b Peak) int { return cmp.Compare(b.Value, a.Value) }
	slices.SortStableFunc(local, byValue)
	seeds = slices.Clone(seeds)
	for _, p := range local[:min(len(local), starts)] {
		seeds = append(seeds, p.K)
	}
	peaks := lists.Map(seeds, func(k Vec) Peak { return s.Climb(k, math.Pi/float64(n)) })
	if len(peaks) == 0 { // F is NaN
		return []Peak{{Value: math.NaN()}}
	}
	slices.SortStableFunc(peaks, byValue)
	var best []Peak
	for _, p := range peaks {
		seen := slices.ContainsFunc(best, func(q Peak) bool {
			return slices.ContainsFunc(s.Lattice.Star(q.K), func(k Vec) bool { return s.Lattice.Equal(k, p.K, 1e-3) })
		})
		if !seen && !(p.Value < peaks[0].Value-100*s.Noise) {
			best = append(best, p)
		}
	}
	return best
}

// Climb finds the local maximum near k by the simplex method, with first steps of the given size.
func (s Search) Climb(k Vec, step float64) Peak {
	problem := optimize.Problem{Func: func(x []float64) float64 { return -s.F(Vec(x)) }}
	settings := &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: s.Noise / 8, Iterations: 16}, FuncEvaluations: 1500}
	peak := Peak{k, s.F(k)}
	// The start is off the mirror lines, on which a saddle can look like a maximum.
	start := Add(k, step, Vec{-0.31, -0.17})
	if r, err := optimize.Minimize(problem, start[:], settings, &optimize.NelderMead{SimplexSize: step}); err == nil && -r.F > peak.Value {
		peak = Peak{Vec(r.X), -r.F}
	}
	peak = s.snap(peak)
	peak.K = s.Lattice.Star(peak.K)[0]
	return peak
}

// snap moves a peak to a nearby commensurate wavevector, or else to a mirror line, if that is
// as high. Values alone fix a maximum only to the square root of their error.
func (s Search) snap(p Peak) Peak {
	const near = 1e-3 // in turns
	l := s.Lattice
	a, b := l.Turns(p.K)
	for n := 1.0; n <= MaxPeriod; n++ {
		if k := l.Wave(math.Round(a*n)/n, math.Round(b*n)/n); l.Equal(k, p.K, near) {
			if v := s.F(k); v >= p.Value-s.Noise {
				return Peak{k, v}
			}
		}
	}
	for _, g := range l.Holohedry {
		if image := g.Apply(p.K); g.Mirror && l.Equal(image, p.K, near) {
			k := Add(p.K, 0.5, l.Fold(Add(image, -1, p.K)))
			if v := s.F(k); v >= p.Value-s.Noise {
				return Peak{k, v}
			}
		}
	}
	return p
}

// Isolated reports whether F falls in every direction from a peak. If it does not, the maximum
// is reached on a curve or a plateau, and no wavevector is selected.
func (s Search) Isolated(p Peak) bool {
	// One circle could pass through another peak of the star by chance. Two cannot.
	for _, radius := range []float64{0.11, 0.047} {
		_, v := scalar.Scan(func(t float64) float64 {
			return s.F(Add(p.K, radius, Vec{math.Cos(t), math.Sin(t)}))
		}, 0.1, 0.1+2*math.Pi, 24, 1e-7)
		if v < p.Value-1000*s.Noise {
			return true
		}
	}
	return false
}

// Stars returns the stars of the peaks, one after another, and the least period that all of them
// share: 0 if one is incommensurate.
func (l Lattice) Stars(peaks []Peak) (ks []Vec, period int) {
	period = 1
	for _, p := range peaks {
		ks = append(ks, l.Star(p.K)...)
		n, step := l.Period(p.K), period
		for n > 0 && period%n != 0 {
			period += step
		}
		if n == 0 {
			period = 0
		}
	}
	return ks, period
}
