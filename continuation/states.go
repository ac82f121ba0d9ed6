package continuation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/parallel"
)

// SearchSettings control a search for equilibria. The zero value is usable.
type SearchSettings struct {
	// Stable leaves out the states that have an unstable mode, and spends as little on them as it can.
	Stable bool
	// Runs is the number of simulations from noise, and sets in proportion how long deflation goes on. The default falls
	// from 32 to 2 as the unknowns grow in number.
	Runs int
	// Limit bounds the planforms of each kind that are tried, and the states that Newton's method may find in one
	// space. The defaults are 2000 and 200.
	Limit int
	// Seed selects the random starts. Results depend on it, and not on Threads.
	Seed    uint64
	Threads int
	// Progress, if not nil, is told how many trials have been made, and how many states are listed.
	Progress func(trials, states int)
	// Journal, if not nil, makes the search resumable. It may be the journal of a diagram.
	Journal Journal
}

// A Method is a way to look for equilibria.
type Method string

// The methods of [States].
const (
	// FromStart is Newton's method, and then time stepping, from the state that the caller gives.
	FromStart Method = "start"
	// FromWave, FromPair and FromTriad raise the amplitude of one, two or three waves until they are in balance.
	FromWave  Method = "wave"
	FromPair  Method = "pair"
	FromTriad Method = "triad"
	// ByDeflation is Newton's method from random starts in a fixed-point space, repelled by the states already found there.
	ByDeflation Method = "deflation"
	// FromNoise is time stepping from a random start.
	FromNoise Method = "noise"
)

// An Equilibrium is a state that a search has found. It stands for its conjugacy class.
type Equilibrium struct {
	Point
	// Problem is the one in whose coordinates the point is.
	Problem        Problem
	Name, Isotropy string
	FoundBy        Method

	// primary is set if it came from a planform with one of the fastest waves.
	primary bool
	// blur is the relative difference that a grid makes between the members of its class.
	blur float64
}

// A Census is what a search found, and where it looked. Nothing proves it complete.
type Census struct {
	// States are sorted by their number of unstable modes, and then by decreasing size.
	States  []Equilibrium
	Efforts []Effort
}

// An Effort is the work of one method.
type Effort struct {
	Method Method
	// Trials counts the planforms, the spaces or the simulations, and States the listed states that they were first to find.
	Trials, States int
	// Unsettled counts the trials that ended on no isolated equilibrium, or on one whose eigenvalues could not be found.
	Unsettled int
	// Limited is set if the method was still finding states when it reached its limit.
	Limited bool
}

// States looks for the equilibria at the parameter value of the starts, which are guesses and must be at least one. It
// lists one of each conjugacy class. After an error the census holds what had been found.
func States(ctx context.Context, problem Problem, starts []State, settings SearchSettings) (Census, error) {
	s, err := newSearcher(ctx, problem, starts, settings)
	if err != nil {
		return Census{}, err
	}
	err = s.run()
	s.sort()
	return s.Census, err
}

func (c *Census) sort() {
	slices.SortStableFunc(c.States, func(a, b Equilibrium) int {
		return cmp.Or(cmp.Compare(a.Unstable, b.Unstable), cmp.Compare(b.RMS, a.RMS))
	})
}

// A searcher is one search at one value of the parameter.
type searcher struct {
	Census
	classes
	ctx      context.Context
	settings SearchSettings
	starts   []State
	log      *searchLog
	// known holds states that are not to be listed, because a diagram has them.
	known []Equilibrium
	// brief makes it a probe, which tries little and stops once it has listed so many states.
	brief int
	// screen, if not nil, reports whether a cheap test shows a state to be unstable. It allows concurrent calls.
	screen func(Equilibrium) bool
}

func newSearcher(ctx context.Context, problem Problem, starts []State, settings SearchSettings) (*searcher, error) {
	if len(starts) == 0 || settings.Runs < 0 || settings.Limit < 0 {
		return nil, errors.New("a search needs a start, and its counts must not be negative")
	}
	for _, start := range starts {
		if err := checkState(problem, start); err != nil {
			return nil, err
		}
		if start.P != starts[0].P {
			return nil, errors.New("the starts of a search must have one parameter value")
		}
	}
	problem, err := hold(problem, starts[0])
	if err != nil {
		return nil, err
	}
	settings.Threads = Settings{Threads: settings.Threads}.withDefaults().Threads
	s := &searcher{ctx: ctx, settings: settings, starts: starts, log: openSearchLog(settings.Journal, starts[0].P)}
	s.classes, err = newClasses(problem, starts[0])
	return s, err
}

func (s *searcher) run() error {
	if explorer, ok := s.problem.(Explorer); ok {
		return s.explore(explorer)
	}
	var centres []Equilibrium
	for _, start := range s.starts {
		at, err := Settle(s.ctx, s.problem, start)
		if err == nil && (slices.Equal(at.X, start.X) || s.equations(s.problem, at.X).isolated(at.X)) {
			centres = append(centres, s.classify(s.problem, at.X))
		}
	}
	if _, err := s.round(FromStart, []trial{func(*rand.Rand) outcome { return outcome{states: centres} }}); err != nil {
		return err
	}
	if centres == nil {
		centres = []Equilibrium{{Point: Point{State: s.starts[0]}, Problem: s.problem}}
	}
	whole, spaces, err := s.spaces(centres)
	if err != nil {
		return err
	}
	if err := s.deflateIn(spaces); err != nil {
		return err
	}
	return s.simulate(whole)
}

// A trial is one attempt to find states. All that is random in it comes from its argument.
type trial func(*rand.Rand) outcome

type outcome struct {
	states             []Equilibrium
	unsettled, limited bool
}

// done reports whether a probe has found enough.
func (s *searcher) done() bool { return s.brief > 0 && len(s.States) >= s.brief }

// threads is the number of trials that may run at once. Only an explorer's problems share nothing.
func (s *searcher) threads() int {
	if _, independent := s.problem.(Explorer); independent {
		return s.settings.Threads
	}
	return 1
}

// round runs some trials, and lists their new states in order. It returns the finds.
func (s *searcher) round(method Method, trials []trial) ([]find, error) {
	if s.done() || len(trials) == 0 {
		return nil, nil
	}
	number, record, replayed := s.log.next()
	outcomes := make([]outcome, len(trials))
	err := parallel.Each(s.threads(), len(trials), func(i int) error {
		if !replayed || slices.ContainsFunc(record.Finds, func(f find) bool { return f.Trial == i }) {
			outcomes[i] = trials[i](rand.New(rand.NewPCG(s.settings.Seed, uint64(number)<<32|uint64(i))))
		}
		return s.ctx.Err()
	})
	if err == nil && replayed && !record.fits(outcomes) {
		err = errors.New("the journal is that of another search")
	}
	if err == nil && !replayed {
		record, err = s.judge(outcomes)
	}
	if err == nil && !replayed {
		err = s.log.append(record)
	}
	if err != nil {
		return nil, err
	}
	for _, f := range record.Finds {
		e := outcomes[f.Trial].states[f.Index]
		e.Stability, e.Residual, e.FoundBy = f.Stability, f.Residual, method
		s.States = append(s.States, e)
	}
	s.tally(Effort{method, len(trials), len(record.Finds), record.Unsettled, record.Limited})
	return record.Finds, nil
}

// judge picks the states that are new and wanted, and finds their stability.
func (s *searcher) judge(outcomes []outcome) (record roundRecord, err error) {
	var fresh []Equilibrium
	var finds []find
	for i, o := range outcomes {
		if o.unsettled {
			record.Unsettled++
		}
		record.Limited = record.Limited || o.limited
		for k, e := range o.states {
			if !s.among(s.known, e) && !s.among(s.States, e) && !s.among(fresh, e) {
				fresh, finds = append(fresh, e), append(finds, find{Trial: i, Index: k})
			}
		}
	}
	rejected, failed := make([]bool, len(fresh)), make([]bool, len(fresh))
	err = parallel.Each(s.threads(), len(fresh), func(i int) error {
		if s.settings.Stable && s.screen != nil && s.screen(fresh[i]) {
			rejected[i] = true
			return s.ctx.Err()
		}
		p, err := s.analyze(fresh[i], max(1, s.settings.Threads/min(s.threads(), len(fresh))))
		finds[i].Stability, finds[i].Residual = p.Stability, p.Residual
		rejected[i], failed[i] = s.settings.Stable && p.Unstable > 0, err != nil
		return s.ctx.Err()
	})
	for i, f := range finds {
		switch {
		case failed[i]:
			record.Unsettled++
		case !rejected[i]:
			record.Finds = append(record.Finds, f)
		}
	}
	return record, err
}

// analyze is [Analyze] on so many threads.
func (s *searcher) analyze(state Equilibrium, threads int) (Point, error) {
	e := newEquilibria(s.ctx, state.Problem, state.State, Settings{Min: state.P, Max: state.P, Threads: threads})
	n := node{U: extend(state.State)}
	if e.small {
		// At a multiple root Newton's method stops short by more than rounding error, and by less than twice its next update.
		n.Noise = e.standingNoise(n.U)
		for i, d := range e.newtonStep(state.X) {
			n.Noise[i] += 2 * math.Abs(d)
		}
	}
	if err := e.inspect(&n, nil); err != nil {
		return Point{}, fmt.Errorf("a state of rms %g: %w", state.RMS, err)
	}
	return e.point(station{node: n, stability: n.Spectrum.stability()}), nil
}

// tally adds to a method's effort, and reports progress.
func (s *searcher) tally(more Effort) {
	i := slices.IndexFunc(s.Efforts, func(e Effort) bool { return e.Method == more.Method })
	if i < 0 {
		i, s.Efforts = len(s.Efforts), append(s.Efforts, Effort{Method: more.Method})
	}
	e := &s.Efforts[i]
	e.Trials, e.States, e.Unsettled, e.Limited = e.Trials+more.Trials, e.States+more.States, e.Unsettled+more.Unsettled, e.Limited || more.Limited
	trials := 0
	for _, e := range s.Efforts {
		trials += e.Trials
	}
	if s.settings.Progress != nil {
		s.settings.Progress(trials, len(s.States))
	}
}

// equations returns the solver for a problem at the search's parameter value.
func (s *searcher) equations(problem Problem, near []float64) *equilibria {
	return newEquilibria(s.ctx, problem, State{near, s.p}, Settings{Min: s.p, Max: s.p, Threads: 1})
}
