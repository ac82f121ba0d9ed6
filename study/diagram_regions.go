package study

import (
	"context"
	"errors"
	"slices"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/reports"
)

// shade adds the table regions, and returns their outlines.
func (s *secondParameter) shade(ctx context.Context, j *job, run *diagramRun, settings continuation.CurveSettings) (outlines []reports.Region, err error) {
	table := reports.NewTable("regions", reports.Int("branch"), reports.Int("region"), reports.Float(s.regionColumn(run)), reports.Float("low"), reports.Float("high"))
	add := func(branch int, regions []continuation.Region, failure error) {
		err = errors.Join(err, failure)
		for k, region := range regions {
			outline := reports.Region{Label: "stable " + run.rows[branch].label()}
			for _, slice := range region {
				table.Add(branch, k, slice.Second, slice.Low, slice.High)
				outline.X, outline.Y = append(outline.X, slice.Low), append(outline.Y, slice.Second)
			}
			for _, slice := range slices.Backward(region) {
				outline.X, outline.Y = append(outline.X, slice.High), append(outline.Y, slice.Second)
			}
			outlines = append(outlines, outline)
		}
	}
	total := len(run.Branches) + len(run.cycles)
	for i, b := range run.Branches {
		j.progress(i, total, "regions of stability")
		if family, failure := run.plan.familyOf(b.Problem, s.name); failure == nil && ctx.Err() == nil {
			regions, failure := continuation.Regions(ctx, iterated(family, b.Period), s.value, b.Points, settings)
			add(i, regions, failure)
		}
	}
	for i, b := range run.cycles {
		j.progress(len(run.Branches)+i, total, "regions of stability")
		if family, failure := run.plan.familyOf(run.plan.problem, s.name); failure == nil && run.hasDenseCycles() && ctx.Err() == nil {
			regions, failure := continuation.CycleRegions(ctx, family, s.value, b.Cycles, settings)
			add(len(run.Branches)+i, regions, failure)
		}
	}
	run.out.addTable(table)
	if table.Len() > 0 {
		run.out.Description += " Regions of stability were found slice by slice, by following a stable state in the first parameter until it lost its stability."
	}
	return outlines, err
}

// regionColumn is the second parameter's column in the table regions.
func (s *secondParameter) regionColumn(run *diagramRun) string {
	return distinctNames([]string{run.ownName(s.name)}, "region", "low", "high")[0]
}

// label is what a figure calls a branch.
func (b diagramBranch) label() string {
	if b.name == unnamed && b.isotropy != "" {
		return b.isotropy
	}
	return b.name
}
