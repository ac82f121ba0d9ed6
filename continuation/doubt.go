package continuation

import (
	"cmp"
	"slices"
	"strings"
)

// A Doubt is a stretch of a branch that failed its audit, even when refined. Its counts and its special points may be
// wrong or incomplete, and its points are undecided.
type Doubt struct {
	// From and To are the indices of the first and the last point of the stretch.
	From, To int
	// Reason says which check failed.
	Reason string
}

// doubtsOf makes doubts of the reasons against the stretch that ends at each point.
func doubtsOf(reasons []string) (doubts []Doubt) {
	for i, reason := range reasons {
		if reason != "" {
			doubts = append(doubts, Doubt{max(0, i-1), i, reason})
		}
	}
	return merged(doubts)
}

// merged puts doubts in order, and joins those that overlap.
func merged(doubts []Doubt) (all []Doubt) {
	slices.SortStableFunc(doubts, func(a, b Doubt) int { return cmp.Compare(a.From, b.From) })
	for _, d := range doubts {
		if len(all) == 0 || d.From > all[len(all)-1].To {
			all = append(all, d)
			continue
		}
		last := &all[len(all)-1]
		last.To = max(last.To, d.To)
		if !strings.Contains(last.Reason, d.Reason) {
			last.Reason += "; " + d.Reason
		}
	}
	return all
}
