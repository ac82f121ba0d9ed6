package claims

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A choice is a parameter that a paper leaves open. A computation reads it from its point, as it does a variable.
type choice struct {
	name string
	// values has ours first, and then others from the range that the paper allows.
	values []float64
}

func chosen(name string, values ...float64) choice { return choice{name: name, values: values} }

// choosing returns the claim with one of its choices set.
func (c claim) choosing(name string, x float64) claim {
	choices := map[string]float64{}
	maps.Copy(choices, c.over.choices)
	choices[name] = x
	c.over.choices = choices
	return c
}

// vary checks a claim again with each other value of each choice, one at a time, and reports that in f.Varied.
// A verdict that some choice changes becomes Undecided.
func (c Claim) vary(e *env, f *Finding) {
	var parts, against []string
	ours := f.Verdict
	for _, choice := range c.def.choices {
		var same []float64
		for _, x := range choice.values[1:] {
			variant := c
			variant.def = c.def.choosing(choice.name, x)
			other := variant.check(e)
			setting := fmt.Sprintf("%s = %.6g", choice.name, x)
			switch {
			case other.Err != nil:
				f.Verdict, f.Note, f.Err = Undecided, other.Note+" with "+setting, other.Err
				return
			case other.Verdict == ours:
				same = append(same, x)
				continue
			}
			against = append(against, fmt.Sprintf("%s, which gives %s", setting, other.answer()))
			parts = append(parts, fmt.Sprintf("%s with %s", other.Verdict, setting))
		}
		if same != nil {
			parts = append(parts, fmt.Sprintf("%s with %s = %s too", ours, choice.name, briefly(same)))
		}
	}
	if ranges := c.def.over.ranges(); ranges != "" {
		parts = append(parts, "the cases have "+ranges)
	}
	f.Varied = strings.Join(parts, "; ")
	if against != nil && ours != Undecided {
		f.Verdict = Undecided
		f.Note = fmt.Sprintf("it rests on our choices: %s with ours, but not with %s", ours, strings.Join(against, ", nor with "))
	}
}

// answer is what was computed, or else why nothing was.
func (f Finding) answer() string {
	return cmp.Or(f.Computed, f.Note)
}

func briefly(xs []float64) string {
	parts := lists.Map(xs, func(x float64) string { return fmt.Sprintf("%.6g", x) })
	return strings.Join(parts, ", ")
}

// ranges describes the variables that take more than one value.
func (c cases) ranges() string {
	var parts []string
	for k, name := range c.names {
		values := lists.Map(c.rows, func(row []float64) float64 { return row[k] })
		lo, hi := slices.Min(values), slices.Max(values)
		if lo < hi {
			parts = append(parts, fmt.Sprintf("%s from %.6g to %.6g", name, lo, hi))
		}
	}
	return strings.Join(parts, ", ")
}
