package spatial

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/scalar"
)

// A balloonRow finds the boundaries of one planform at one value of the parameter.
type balloonRow struct {
	ctx context.Context
	blochZone
	parameter float64
	// seed is a state of the pattern, or nil if none was found.
	seed *periodicState
	// middle is the median of the stable samples, and from the row whose middle the seed was sought from.
	middle *periodicState
	from   *balloonRow

	boundaries []Boundary
	// undecided is set if the stability of some sample is.
	undecided bool
}

func (r *balloonRow) bands() (count int) {
	for _, b := range r.boundaries {
		count += max(0, b.Side)
	}
	return count
}

func (r *balloonRow) judge(s *periodicState) blochVerdict {
	v := r.blochZone.judge(s)
	r.undecided = r.undecided || v.undecided
	return v
}

// survey samples the wavenumbers at which the pattern exists, and locates each change of its stability.
func (r *balloonRow) survey() error {
	if r.seed == nil {
		return nil
	}
	start := r.judge(r.seed)
	below, lowEnd := r.walk(start, -1)
	above, highEnd := r.walk(start, 1)
	slices.Reverse(below)
	samples := slices.Concat(below, []blochVerdict{start}, above)
	r.level(samples)
	for i := len(samples) - 1; i > 0; i-- {
		samples = slices.Insert(samples, i, r.window(samples[i-1], samples[i])...)
	}
	for i, v := range samples {
		for _, side := range []int{-1, 1} {
			switch next := i + side; {
			case !v.stable:
			case next < 0:
				r.add(Boundary{Pattern: v.name, Wavenumber: v.k, Kind: lowEnd, Angle: math.NaN(), Error: math.NaN()}, side)
			case next == len(samples):
				r.add(Boundary{Pattern: v.name, Wavenumber: v.k, Kind: highEnd, Angle: math.NaN(), Error: math.NaN()}, side)
			case !samples[next].stable:
				r.add(r.edge(v, samples[next]), side)
			}
		}
	}
	r.dropEmptyBands()
	stable := slices.DeleteFunc(slices.Clone(samples), func(v blochVerdict) bool { return !v.stable })
	if len(stable) > 0 {
		r.middle = stable[len(stable)/2].periodicState
	}
	if r.seed.periods == 1 {
		r.addLongWaves(samples)
	}
	slices.SortStableFunc(r.boundaries, func(a, b Boundary) int { return cmp.Compare(a.Wavenumber, b.Wavenumber) })
	return r.ctx.Err()
}

// dropEmptyBands takes out each band whose two ends, once located, have passed each other. It is then too narrow to decide.
func (r *balloonRow) dropEmptyBands() {
	for i := len(r.boundaries) - 2; i >= 0; i -= 2 {
		if !(r.boundaries[i].Wavenumber < r.boundaries[i+1].Wavenumber) {
			r.boundaries, r.undecided = slices.Delete(r.boundaries, i, i+2), true
		}
	}
}

func (r *balloonRow) add(b Boundary, side int) {
	b.Parameter, b.Side = r.parameter, side
	r.boundaries = append(r.boundaries, b)
}

// walk follows the pattern in its wavenumber, and says what ends it if it is stable to the last.
func (r *balloonRow) walk(from blochVerdict, direction float64) (samples []blochVerdict, end Instability) {
	const (
		// A step changes the wavenumber by at most longestStep of itself, and the state by at most largestChange.
		longestStep, largestChange = 0.025, 0.12
		// The walk ends at a fold, which is located to the first of these if the pattern is stable there.
		closely, roughly = 1e-9, 1e-3
		// It also ends at this factor from its start, or once an unstable pattern has faded to this share.
		farthest, faded = 3, 0.3
		// Beyond a band, a pattern that fails on its own periods for so many steps is not followed further.
		hopeless = 4
	)
	step, failures := longestStep, 0
	for at := from; r.ctx.Err() == nil && failures < hopeless; {
		k := at.k * (1 + direction*step)
		if max(k/from.k, from.k/k) > farthest || !at.stable && at.amplitude() < faded*from.amplitude() {
			break
		}
		s, change, err := at.moved(r.ctx, k)
		if change > largestChange {
			step /= 2
			if step < closely || !at.stable && step < roughly*math.Abs(at.k/from.k-1) {
				return samples, Fold
			}
			continue
		}
		if err == nil {
			s, err = s.resolved(r.ctx)
		}
		if err != nil {
			break
		}
		at = r.judge(s)
		samples, failures = append(samples, at), failures+1
		if at.stable || at.cause.scale != ownPeriods || !slices.ContainsFunc(samples, isStable) && !from.stable {
			failures = 0
		}
		if change < largestChange/2 {
			step = min(longestStep, 1.5*step)
		}
	}
	return samples, Unresolved
}

func isStable(v blochVerdict) bool { return v.stable }

// level gives the two samples at each change of stability one truncation, lest the change be the truncation's.
func (r *balloonRow) level(samples []blochVerdict) {
	for i := 1; i < len(samples); i++ {
		coarse, fine := &samples[i-1], &samples[i]
		if coarse.reach > fine.reach {
			coarse, fine = fine, coarse
		}
		if coarse.stable == fine.stable || coarse.reach == fine.reach {
			continue
		}
		s, err := fine.solve(r.ctx, coarse.x, coarse.k)
		if err == nil {
			*coarse, i = r.judge(s), 0
		}
	}
}

// window looks for a stable state between two unstable ones. There can be one only if neither's cause holds at the other.
func (r *balloonRow) window(a, b blochVerdict) []blochVerdict {
	const halvings = 8
	for range halvings {
		if a.stable || b.stable || real(r.growth(a.periodicState, b.cause)) > 0 || real(r.growth(b.periodicState, a.cause)) > 0 {
			return nil
		}
		s, _, err := a.moved(r.ctx, (a.k+b.k)/2)
		if err != nil {
			return nil
		}
		switch middle := r.judge(s); {
		case middle.stable:
			return []blochVerdict{middle}
		case real(r.growth(s, a.cause)) > 0:
			middle.cause = a.cause
			a = middle
		default:
			b = middle
		}
	}
	return nil
}

var errNoCrossing = errors.New("the growth rate does not pass through zero")

// marginal returns the state between two wavenumbers at which a disturbance neither grows nor decays.
func (r *balloonRow) marginal(near *periodicState, d disturbance, a, b float64) (*periodicState, error) {
	// A rate counts as zero once a secant would move the wavenumber by less than this part of itself.
	const located = 1e-11
	var failure error
	var rates []float64
	last := near
	_, crosses := scalar.Root(func(k float64) float64 {
		s, err := near.solve(r.ctx, last.x, k)
		if err != nil {
			failure = err
			return 0
		}
		last, rates = s, append(rates, real(r.growth(s, d)))
		if n := len(rates); n > 2 && math.Abs(rates[n-1]*(b-a)) < located*k*math.Abs(rates[1]-rates[0]) {
			return 0
		}
		return rates[len(rates)-1]
	}, a, b)
	switch {
	case failure != nil:
		return nil, failure
	case !crosses || math.Abs(rates[len(rates)-1]) > max(math.Abs(rates[0]), math.Abs(rates[1])): // that is a pole
		return nil, errNoCrossing
	}
	return last, nil
}

// edge locates the boundary between a stable and an unstable sample. Where the latter's cause becomes marginal, another
// may be growing already, and the search then goes on with that one.
func (r *balloonRow) edge(in, out blochVerdict) Boundary {
	const (
		rounds = 12
		// A short wave is placed to this step, and so its boundary to about the square.
		firstStep, lastStep = 0.01, 2e-5
		// The other disturbances are tried this share of the way from the boundary to the stable sample.
		inside = 1e-3
	)
	for range rounds {
		s, err := r.marginal(in.periodicState, out.cause, in.k, out.k)
		if err != nil {
			// The cause has a pole between the samples, or is no longer the fastest at its Bloch vector.
			s, _, err = in.moved(r.ctx, (in.k+out.k)/2)
			if err != nil {
				break
			}
			middle := r.judge(s)
			if middle.stable {
				in = middle
			} else {
				out = middle
			}
			continue
		}
		d := out.cause
		for moves := 0; d.scale == shortWaves && moves < rounds; moves++ {
			from := d
			d, _ = r.climb(s, d, firstStep, lastStep)
			nearer, err := r.marginal(s, d, in.k, s.k)
			if d == from || err != nil {
				break
			}
			s = nearer
		}
		if d.scale == longWaves && len(s.conserved) > 0 {
			d, _ = worstLongWave(s)
			nearer, _ := r.marginal(s, d, in.k, s.k)
			s = cmp.Or(nearer, s)
		}
		beside, _, err := s.moved(r.ctx, s.k+inside*(in.k-s.k))
		if err != nil {
			break
		}
		out = r.judge(beside)
		if out.stable {
			return r.refine(s, d)
		}
	}
	return Boundary{Pattern: in.name, Wavenumber: in.k, Kind: Unresolved, Angle: math.NaN(), Error: math.Abs(out.k - in.k)}
}

// refine takes more waves until a boundary no longer moves. Its last move is its error.
func (r *balloonRow) refine(s *periodicState, d disturbance) Boundary {
	const (
		settled, mostUnknowns = 1e-8, 1200
		// The slope of the rate comes from this change of the wavenumber, and serves for all finer truncations.
		nudge, newtonSteps = 1e-6, 6
		// A boundary that moves by this share of its wavenumber belonged to the truncation.
		farthest = 0.05
	)
	b := r.boundary(s, d)
	b.Error = math.NaN()
	beside, _, err := s.moved(r.ctx, s.k*(1+nudge))
	if err != nil {
		return b
	}
	slope := real(r.growth(beside, d)-r.growth(s, d)) / (beside.k - s.k)
	for !(b.Error <= settled*s.k) {
		c := s.resized(s.reach+float64(4-s.periods)/2+s.reach/8, s.side+1)
		if n := len(c.waves) * c.form.fields; n > mostUnknowns || n > mostUnknowns/2 && (d.whole || d.scale == ownPeriods) {
			break
		}
		k, correction := b.Wavenumber, math.Inf(1)
		for i := 0; i < newtonSteps && math.Abs(correction) > settled*k; i++ {
			s, err = c.solve(r.ctx, s.x, k)
			if err != nil || math.Abs(k/b.Wavenumber-1) > farthest {
				b.Kind, b.Error = Unresolved, math.NaN()
				return b
			}
			correction = real(r.growth(s, d)) / slope
			k -= correction
		}
		b.Wavenumber, b.Error = k, max(math.Abs(k-b.Wavenumber), math.Abs(correction))
	}
	return b
}

// addLongWaves adds the Eckhaus and zigzag boundaries of stripes where another instability has come first.
func (r *balloonRow) addLongWaves(samples []blochVerdict) {
	const same = 1e-5
	for _, angle := range slices.Compact([]float64{0, r.seed.wedge}) {
		d, rates := disturbance{scale: longWaves, angle: angle}, make([]float64, len(samples))
		for i, v := range samples {
			rates[i] = real(r.growth(v.periodicState, d))
			if i == 0 || !(rates[i-1]*rates[i] < 0) || v.cause.scale == ownPeriods && samples[i-1].cause.scale == ownPeriods {
				continue
			}
			s, err := r.marginal(v.periodicState, d, samples[i-1].k, v.k)
			if err != nil {
				continue
			}
			b := r.refine(s, d)
			if b.Kind != OtherInstability && !slices.ContainsFunc(r.boundaries, func(o Boundary) bool {
				return o.Kind == b.Kind && math.Abs(o.Wavenumber-b.Wavenumber) < same*b.Wavenumber
			}) {
				r.add(b, 0)
			}
		}
	}
}
