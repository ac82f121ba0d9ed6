package claims

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// A node is a point of a branch. The state of a bifurcation is that after it.
type node struct {
	at       float64
	state    reports.Stability
	special  bool
	doubtful bool // it failed the audit
}

func stateOf(unstable, undecided int) reports.Stability {
	switch {
	case unstable > 0:
		return reports.Unstable
	case undecided > 0:
		return reports.Undecided
	}
	return reports.Stable
}

// A stretch is an interval of the parameter over which a piece of a branch has one stability.
type stretch struct {
	lo, hi float64
	state  reports.Stability
}

type stretches []stretch

func stretchesOf(nodes []node) stretches {
	var all stretches
	for i := 1; i < len(nodes); i++ {
		a, b := nodes[i-1], nodes[i]
		state := a.state
		switch {
		case a.doubtful || b.doubtful:
			state = reports.Undecided
		case a.special && !b.special:
			state = b.state
		case !b.special && b.state != a.state:
			state = reports.Undecided // it changes, and no bifurcation says where
		}
		all = append(all, stretch{min(a.at, b.at), max(a.at, b.at), state})
	}
	return all
}

// union returns the disjoint intervals, in order, that the given states cover.
func (all stretches) union(states ...reports.Stability) stretches {
	var merged stretches
	for _, s := range slices.SortedFunc(slices.Values(all), func(a, b stretch) int { return cmp.Compare(a.lo, b.lo) }) {
		switch last := len(merged) - 1; {
		case !slices.Contains(states, s.state):
		case last >= 0 && s.lo <= merged[last].hi:
			merged[last].hi = max(merged[last].hi, s.hi)
		default:
			merged = append(merged, s)
		}
	}
	return merged
}

// covers reports whether one of the intervals holds [lo, hi].
func (all stretches) covers(lo, hi float64) bool {
	return slices.ContainsFunc(all, func(s stretch) bool { return s.lo <= lo && hi <= s.hi })
}

// overlap returns the length that disjoint intervals share with [lo, hi].
func (all stretches) overlap(lo, hi float64) (length float64) {
	for _, s := range all {
		length += max(0, min(hi, s.hi)-max(lo, s.lo))
	}
	return length
}

func (all stretches) String() string {
	parts := lists.Map(all, func(s stretch) string { return fmt.Sprintf("from %.11g to %.11g", s.lo, s.hi) })
	return cmp.Or(strings.Join(parts, " and "), "nowhere")
}

// leavesRoom reports whether more stretches could change the verdict on a claim that lo < p < hi is stable, or unstable.
func (all stretches) leavesRoom(claimed string, lo, hi float64) bool {
	stable := all.union(reports.Stable)
	if claimed == "stable" {
		return !stable.covers(lo, hi)
	}
	return stable.overlap(lo, hi) == 0
}

// stability describes a branch over lo < p < hi. It is "stable" if it has a
// stable state at every value, and "unstable" if it has states at every value
// and none is stable. Otherwise the answer says where it is stable.
func (all stretches) stability(lo, hi float64) value {
	stable, perhaps := all.union(reports.Stable), all.union(reports.Stable, reports.Undecided)
	present := all.union(reports.Stable, reports.Undecided, reports.Unstable)
	switch {
	case stable.covers(lo, hi):
		return word("stable")
	case !present.covers(lo, hi):
		return word(fmt.Sprintf("found only %v, and stable %v", present, stable))
	case perhaps.overlap(lo, hi) == 0:
		return word("unstable")
	case perhaps.covers(lo, hi) || stable.overlap(lo, hi) == 0:
		return unsure(fmt.Sprintf("the stability is undecided %v", all.union(reports.Undecided)))
	}
	return word(fmt.Sprintf("stable %v", stable))
}
