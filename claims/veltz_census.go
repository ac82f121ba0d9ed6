package claims

import (
	"errors"
	"fmt"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// veltzGrids are the two numbers of points to a cell on which counts are made. Both suit either lattice.
var veltzGrids = [2]int{24, 36}

// A veltzCensus counts the equilibria of the full equation on one torus, beside what its symmetry demands.
type veltzCensus struct {
	pinwheel.Count

	group string
	// forced equilibria are held in place by the group, and Poincaré-Hopf then asks for least in all.
	forced, least int
	// found is the number of forced ones that the search met.
	found int
	// failure says why there is no count, or is "".
	failure string
}

func (c veltzCensus) total() int { return c.Sinks + c.Sources + c.Saddles + c.Undecided }

// meetsBound reports whether the count is one that the measured group and Poincaré-Hopf allow.
func (c veltzCensus) meetsBound() bool {
	return c.failure == "" && c.found == c.forced && c.total() >= c.least && c.IndexSum == 0
}

// veltzSettled is the rough portrait if that parts all the equilibria, and otherwise the close one.
func veltzSettled(e *env, s veltzSetting) (pinwheel.Portrait, error) {
	p, err := veltzPortrait(e, s)
	if errors.Is(err, planforms.ErrNotIsolated) || err == nil && pinwheel.CountZeros(p.Zeros()).Undecided > 0 {
		return veltzClosePortrait(e, s)
	}
	return p, err
}

var veltzCensusOf = sharedBy(func(e *env, s veltzSetting) (c veltzCensus, err error) {
	t, err := s.torus(e)
	if err != nil {
		return c, err
	}
	symmetry, err := t.Symmetry()
	if err != nil {
		return c, err
	}
	c.group = "continuous"
	if symmetry.Group != nil {
		c.group = symmetry.Group.Name
	}
	forced, least, err := t.Forced()
	if err != nil {
		return c, err
	}
	c.forced, c.least = len(forced), least

	p, err := veltzSettled(e, s)
	switch {
	case errors.Is(err, pinwheel.ErrBroken):
		c.failure = "the torus breaks"
	case errors.Is(err, planforms.ErrNotIsolated):
		c.failure = "the zeros are not isolated"
	case err != nil:
		return c, fmt.Errorf("the map %s with χ = %g and θ0 = %.4g: %w", s.params(e).Resolved().Map, s.chi, s.theta0, err)
	}
	c.Count = pinwheel.CountZeros(p.Zeros())
	c.found = lists.Count(p.Equilibria, func(z pinwheel.Equilibrium) bool { return z.Forced })
	return c, nil
})

// veltzCensusTable has a row for each setting and grid.
func veltzCensusTable() *reports.Table {
	return reports.NewTable("count", reports.Text("map"), reports.Text("pattern"), reports.Text("scheme"), reports.Text("coupling"),
		reports.Float("eps"), reports.Float("chi"), reports.Float("theta0"), reports.Int("points"), reports.Text("group"), reports.Int("forced"), reports.Int("least"),
		reports.Int("equilibria"), reports.Int("sinks"), reports.Int("sources"), reports.Int("saddles"), reports.Int("undecided"),
		reports.Int("index_sum"), reports.Bool("meets_bound"), reports.Bool("grids_agree"), reports.Text("failure"))
}

// veltzCountOn takes the census of a setting on two grids, and adds it to such a table.
func veltzCountOn(e *env, table *reports.Table, s veltzSetting, grids [2]int) (all [2]veltzCensus, err error) {
	for i := range all {
		s.points = grids[i]
		all[i], err = veltzCensusOf(e, s)
		if err != nil {
			return all, err
		}
	}
	p := s.params(e).Resolved()
	for i, c := range all {
		table.Add(p.Map, p.Pattern, p.Scheme, p.Coupling, s.eps, s.chi, s.theta0, grids[i], c.group, c.forced, c.least,
			c.total(), c.Sinks, c.Sources, c.Saddles, c.Undecided, c.IndexSum, c.meetsBound(), all[0] == all[1], c.failure)
	}
	return all, nil
}
