package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/claims"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name:    "reproduce",
		args:    "[FIGURE...]",
		summary: "Redraw the computed figures and tables of five papers",
		help: `With no argument it lists them. FIGURE is an id, a pattern such as 'crystal-fig1*', a
paper (veltz, hallucinations, sphere, crystal, bloch), or all.

--out DIR writes each figure as ID.svg, ID.pdf and ID.png, and its data as ID.csv, or as
ID-NAME.csv if there are several tables.`,
		example: "bifurc reproduce\nbifurc reproduce veltz-fig1 --out fig1\nbifurc reproduce all --out figures",
		setup: func(fs *pflag.FlagSet) runFunc {
			full := fs.Bool("full", false, "use the papers' own domains and grids, and search finer families; takes minutes")
			return func(ctx context.Context, j *job) (*result, error) { return reproduce(ctx, j, *full) }
		},
	})
}

func reproduce(ctx context.Context, j *job, full bool) (*result, error) {
	figures, err := claims.Figures(j.args...)
	if err != nil {
		return nil, badInput(err)
	}
	if len(j.args) == 0 && j.out != "" {
		return nil, usagef("name what to draw in %s: a figure, a paper, or all", j.out)
	}
	index := reports.NewTable("figures", reports.Text("id"), reports.Text("paper"), reports.Text("place"), reports.Text("caption"), reports.Text("ours"))
	r := newResult("", index)
	var page listing
	note := func(f claims.Figure) {
		index.Add(f.ID, f.Paper.Key, f.Place, f.Caption, f.Ours)
		page.entry(f.Paper, f.ID, f.Caption)
	}
	if len(j.args) == 0 {
		for _, f := range figures {
			note(f)
		}
		r.Summary = page.String()
		return r, nil
	}

	settings := j.claimSettings("reproduce")
	settings.Full = full
	drawings, err := claims.Reproduce(ctx, figures, settings)
	for _, d := range drawings {
		note(d.Figure)
		page.detail("ours", d.Ours)
		tables := runtable.Names(d.Data)
		page.detail("data", strings.Join(tables, ", "))
		r.Tables = append(r.Tables, d.Data...)
		if d.Picture.Rows == nil {
			r.Show = append(r.Show, tables...)
			continue
		}
		r.Figures = append(r.Figures, study.Figure{Name: d.ID, Draw: func() (reports.Figure, error) { return d.Picture, nil }})
	}
	r.Summary = page.String()
	if r.Figures != nil && j.out == "" {
		r.Summary += "\nAdd --out DIR to write the pictures, or --table NAME to print data."
	} else if len(drawings) > 0 && j.out != "" && ctx.Err() == nil {
		r.Summary += fmt.Sprintf("\nWritten to %s.", j.out)
	}
	return r, err
}
