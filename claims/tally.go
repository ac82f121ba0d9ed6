package claims

import (
	"fmt"
	"slices"
	"strings"
)

// byGravity lists the verdicts. A finding has the last that any of its claims has.
var byGravity = []Verdict{Confirmed, Undecided, Conditional, Misprint, Refuted}

// A Tally counts what came of some claims.
type Tally struct {
	// Claims counts the claims by verdict, without the tests of our own model that pass.
	Claims map[Verdict]int
	// ModelTests counts those.
	ModelTests int
	// Findings counts each error or open question once, under the gravest verdict of the claims that share it.
	Findings map[Verdict]int
}

// Count tallies the claims that were checked.
func Count(checked []Finding) Tally {
	t := Tally{Claims: map[Verdict]int{}, Findings: map[Verdict]int{}}
	gravest := map[[2]string]int{}
	for _, f := range checked {
		if f.Subject == OurModel && f.Verdict == Confirmed {
			t.ModelTests++
			continue
		}
		t.Claims[f.Verdict]++
		if f.FindingID != "" {
			key := [2]string{f.Paper.Citation, f.FindingID} // the ids of a user's files may repeat
			gravest[key] = max(gravest[key], slices.Index(byGravity, f.Verdict))
		}
	}
	for _, rank := range gravest {
		t.Findings[byGravity[rank]]++
	}
	return t
}

// String gives the counts in a line or two. The findings are left out if each is one claim.
func (t Tally) String() string {
	list := func(counts map[Verdict]int) (parts []string, adverse int) {
		for _, v := range []Verdict{Confirmed, Conditional, Misprint, Refuted, Undecided} {
			if counts[v] > 0 {
				parts = append(parts, fmt.Sprintf("%d %s", counts[v], v))
			}
			if v != Confirmed {
				adverse += counts[v]
			}
		}
		return parts, adverse
	}
	parts, claims := list(t.Claims)
	switch {
	case t.ModelTests == 1:
		parts = append(parts, "1 test of our own model")
	case t.ModelTests > 1:
		parts = append(parts, fmt.Sprintf("%d tests of our own model", t.ModelTests))
	}
	text := strings.Join(parts, ", ") + "."
	parts, findings := list(t.Findings)
	if findings < claims {
		text += "\nFindings, with each error counted once: " + strings.Join(parts, ", ") + "."
	}
	return text
}
