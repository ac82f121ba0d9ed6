package claims

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/reports"
)

// A figure is a computed figure or table of a paper.
type figure struct {
	id      string // "crystal-fig12", "hallucinations-table5"
	place   string // "Figure 12"
	caption string // one line, in our own words
	ours    string // the parameters that we had to choose
	slow    bool   // left out of the quick tests
	// draw returns the picture, which for a table is the zero Figure, and at
	// least one table of the data in it.
	draw func(e *env) (reports.Figure, []*reports.Table, error)
}

var gallery []figure

// addFigures is called by the init function of each paper's files.
func addFigures(fs ...figure) { gallery = append(gallery, fs...) }

// A Figure is a figure or table of a paper that [Reproduce] can compute. It
// comes from [Figures].
type Figure struct {
	ID      string
	Paper   Paper
	Place   string
	Caption string
	Ours    string // the parameters that we chose, where the paper gives none

	def figure
}

// Figures returns the figures that any of the names select, as [Ledger] does claims.
func Figures(names ...string) ([]Figure, error) {
	var all []Figure
	for _, f := range gallery {
		p, _ := paperOf(f.id)
		all = append(all, Figure{f.id, p, f.place, f.caption, f.ours, f})
	}
	return choose(all, func(f Figure) string { return f.ID }, "paper or figure", names)
}

// A Drawing is a computed figure with its data.
type Drawing struct {
	Figure
	// Picture has no rows if the original is a table.
	Picture reports.Figure
	// Data is one table named by the id, or several whose names begin with it.
	Data []*reports.Table
}

// Reproduce computes figures in parallel. It returns those that succeeded, in
// the same order, and the errors of the rest.
func Reproduce(ctx context.Context, figures []Figure, s Settings) ([]Drawing, error) {
	drawings, errs := make([]Drawing, len(figures)), make([]error, len(figures))
	s.run(ctx, len(figures), func(e *env, i int) string {
		if d, err := guarded(e, figures[i].reproduce); err != nil {
			errs[i] = fmt.Errorf("%s: %w", figures[i].ID, err)
		} else {
			drawings[i] = d
		}
		return figures[i].ID
	})
	drawings = slices.DeleteFunc(drawings, func(d Drawing) bool { return d.ID == "" })
	if err := ctx.Err(); err != nil {
		return drawings, err
	}
	return drawings, errors.Join(errs...)
}

func (f Figure) reproduce(e *env) (Drawing, error) {
	picture, tables, err := f.def.draw(e)
	if err != nil {
		return Drawing{}, err
	}
	d := Drawing{Figure: f, Picture: picture}
	for _, t := range tables {
		renamed := t.Head(t.Len()) // a copy, since t may be shared
		if renamed.Name = f.ID; len(tables) > 1 {
			renamed.Name += "-" + t.Name
		}
		renamed.Caption = cmp.Or(t.Caption, f.Caption)
		d.Data = append(d.Data, renamed)
	}
	return d, nil
}
