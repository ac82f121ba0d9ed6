package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/reports"
)

// searchMethods words each method of a search: its trials, in the singular and the plural, and a sentence for a paper.
var searchMethods = map[continuation.Method]struct{ one, many, description string }{
	continuation.FromStart: {"start from the initial values", "starts from the initial values", ""},
	continuation.FromTriad: {"triad", "triads", planformDescription},
	continuation.FromWave:  {"single wave", "single waves", planformDescription},
	continuation.FromPair:  {"pair of waves", "pairs of waves", planformDescription},
	continuation.ByDeflation: {
		"space by deflated Newton", "spaces by deflated Newton",
		"Equilibria were sought by Newton's method with deflation, from seeded random starts in fixed-point spaces.",
	},
	continuation.FromNoise: {
		"simulation from noise", "simulations from noise",
		"Stable states were also sought by linearly implicit time stepping from seeded noise.",
	},
}

const planformDescription = "Each class of single waves, pairs and resonant triads near the critical circle was solved on its own smallest cell."

func effortsInWords(efforts []continuation.Effort) string {
	var parts []string
	for _, e := range efforts {
		words := searchMethods[e.Method]
		part := counted(e.Trials, words.one, words.many)
		if e.Method == continuation.FromNoise && e.Unsettled > 0 {
			part += fmt.Sprintf(" (%d did not come to rest)", e.Unsettled)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func searchDescription(efforts []continuation.Effort) string {
	var sentences []string
	for _, e := range efforts {
		sentence := searchMethods[e.Method].description
		if sentence != "" && !slices.Contains(sentences, sentence) {
			sentences = append(sentences, sentence)
		}
	}
	return strings.Join(append(sentences, "One state of each conjugacy class was kept. The search does not prove that there are no others."), " ")
}

// searchedParam is the column of the parameter in the table searched.
func (run *diagramRun) searchedParam() string {
	return distinctNames([]string{cmp.Or(run.plan.param, "parameter")}, "method", "trials", "states", "unsettled", "limited")[0]
}

func newSearchedTable(param string) *reports.Table {
	return reports.NewTable("searched", reports.Float(param), reports.Text("method"), reports.Int("trials"), reports.Int("states"),
		reports.Int("unsettled"), reports.Bool("limited"))
}

// addEfforts adds the rows of one search, and warns where it was cut short.
func addEfforts(j *job, t *reports.Table, at float64, efforts []continuation.Effort) {
	for _, e := range efforts {
		t.Add(at, string(e.Method), e.Trials, e.States, e.Unsettled, e.Limited)
		switch {
		case e.Limited:
			j.warnf("the search by %s stopped at its limit, with states still coming; bifurc states takes a higher --limit", e.Method)
		case e.Unsettled > 0 && e.Method == continuation.ByDeflation:
			j.warnf("some solutions are not listed: they are not isolated, or their eigenvalues could not be found")
		case e.Unsettled > 0 && e.Method != continuation.FromNoise:
			j.warnf("some states are not listed, because their eigenvalues could not be found")
		}
	}
}
