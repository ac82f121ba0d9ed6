package claims

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// vocabularies gives every word that a column can hold, by table.column or by the column alone. The columns that are
// not here hold names and sentences, of which there is no list.
var vocabularies = map[string]string{
	"stability":             "stable unstable undecided",
	"criticality":           "supercritical subcritical transcritical undecided",
	"special.criticality":   "supercritical subcritical transcritical quadratic undecided",
	"special.kind":          "fold branch hopf corner mark period-doubling torus cusp bogdanov-takens bautin",
	"points.kind":           "fold branch hopf mark",
	"curves.kind":           "fold hopf",
	"curves.special":        "cusp bogdanov-takens bautin branch",
	"branches.end":          "bound closed joined unbounded failed infinite-period max-period bogdanov-takens",
	"equilibria.type":       "sink source saddle centre degenerate",
	"first_order.type":      "sink source saddle centre degenerate",
	"separatrices.manifold": "stable unstable",
	"critical.parity":       "even odd undecided",
	"critical.mode":         "non-contoured even odd mixed degenerate",
	"critical.mode_exact":   "non-contoured even odd mixed degenerate",
	"critical.locus":        "blob interblob undecided",
	"gaps.upper_locus":      "blob interblob undecided",
	"gaps.lower_locus":      "blob interblob undecided",
	"state.phase":           "uniform broad narrow marginal divergent oscillating",
	"states.found_by":       "start wave pair triad deflation noise",
	"searched.method":       "start wave pair triad deflation noise",
	"axes.kind":             "mirror glide",
}

var wallpaperColumns = []string{"wallpaper.name", "axial.wallpaper", "isotropy.wallpaper", "fit.group", "symmetry.group"}

// searchedBy gives the kinds of special point that a diagram looks for only with a flag, which also adds a table.
var searchedBy = map[string]struct{ flag, table string }{
	"period-doubling": {"--cycles", "cycles"}, "torus": {"--cycles", "cycles"},
	"cusp": {"--second", "curves"}, "bogdanov-takens": {"--second", "curves"}, "bautin": {"--second", "curves"},
}

// wordsOf returns the words that a column can hold. If it has no vocabulary they are those that it does hold.
func wordsOf(t *reports.Table, column string) (words []string, complete bool) {
	j, err := t.Index(column)
	if err != nil {
		return nil, false
	}
	words = strings.Fields(cmp.Or(vocabularies[t.Name+"."+column], vocabularies[column]))
	switch {
	case t.Columns()[j].Kind == reports.KindBool:
		words = []string{"true", "false"}
	case slices.Contains(wallpaperColumns, t.Name+"."+column):
		for _, w := range groups.Wallpapers() {
			words = append(words, w.Name)
		}
	}
	complete = len(words) > 0
	for i := range t.Len() {
		if cell := t.At(i, j); !cell.Missing() && !slices.Contains(words, cell.String()) {
			words = append(words, cell.String())
		}
	}
	return words, complete
}

// checkWord refuses a word that a column with a vocabulary can never hold, in this run.
func checkWord(command string, tables []*reports.Table, t *reports.Table, column, word string) error {
	words, complete := wordsOf(t, column)
	if complete && !slices.Contains(words, word) {
		return param.Unknown(column, word, words)
	}
	search, needsFlag := searchedBy[word]
	if command != "diagram" || column != "kind" || !needsFlag {
		return nil
	}
	if _, err := runtable.Named(tables, search.table); err != nil {
		return fmt.Errorf("a diagram looks for %s points only with %s: add it to flags", word, search.flag)
	}
	return nil
}
