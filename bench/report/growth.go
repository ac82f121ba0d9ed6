package main

import (
	"context"
	"fmt"
	"math"
	"strconv"
)

func (r *report) growth(ctx context.Context) error {
	var failure error
	// pair does a job at two sizes.
	pair := func(t task, grids, cells [2]int) (m [2]measurement) {
		for i := 0; i < 2 && failure == nil; i++ {
			j := job{Task: t, Grid: grids[i], Cells: cells[i], Threads: threads, Limit: r.limit}
			if m[i], failure = r.measure(ctx, j); m[i].TimedOut {
				failure = fmt.Errorf("grid %d with %d cells took more than %v: raise -limit", j.Grid, j.Cells, r.limit)
			}
		}
		return m
	}
	grids := [2]int{r.grid, 3 * r.grid}
	// The domain grows with the points of one wavelength fixed.
	domains := [2]int{r.grid, r.grid * r.cells[1] / r.cells[0]}
	dense := pair(timeProduct, grids, [2]int{})
	band := pair(spotsBand, grids, [2]int{spotsCells, spotsCells})
	blocks := pair(spotsReduced, domains, r.cells)
	if failure != nil {
		return failure
	}
	for _, m := range band {
		if !m.agrees(knownSpots) {
			return fmt.Errorf("wrong answer with --full-grid: %s", m.answer())
		}
	}

	const linear = 9
	nLogN := linear * math.Log(float64(grids[1])) / math.Log(float64(grids[0]))
	r.heading("Growth", fmt.Sprintf("The number N of grid points grows %d times, and N log N %s times. The problem is the point of the spots.", linear, number(nLogN)))
	r.columns("from, to", "quantity", "small", "large", "growth")
	var targets []target
	line := func(sizes, quantity string, format func(float64) string, small, large float64) {
		r.row(sizes, quantity, format(small), format(large), number(large/small))
	}
	timed := func(sizes, quantity string, small, large float64) {
		line(sizes, quantity, duration, small, large)
		targets = append(targets, target{what: sizes + ": " + quantity + ", growth ÷ N log N", value: large / small / nLogN, bound: 1})
	}
	peak := func(sizes string, m [2]measurement) {
		line(sizes, "peak memory", megabytes, m[0].Memory, m[1].Memory)
		targets = append(targets, target{what: sizes + ": peak memory, growth ÷ N", value: m[1].Memory / m[0].Memory / linear, bound: 1})
	}
	sizes := fmt.Sprintf("grid %d to %d", grids[0], grids[1])
	timed(sizes, "one product on grid vectors", dense[0].Seconds, dense[1].Seconds)
	timed(sizes, "one product of `--full-grid`", band[0].Product, band[1].Product)
	line(sizes, "the whole point with `--full-grid`", duration, band[0].Seconds, band[1].Seconds)
	peak(sizes, band)
	sizes = fmt.Sprintf("%d to %d cells", r.cells[0], r.cells[1])
	line(sizes, "blocks", func(v float64) string { return strconv.Itoa(int(v)) }, float64(blocks[0].Blocks), float64(blocks[1].Blocks))
	timed(sizes, "time for one block", blocks[0].Analysis/float64(blocks[0].Blocks), blocks[1].Analysis/float64(blocks[1].Blocks))
	line(sizes, "the whole point", duration, blocks[0].Seconds, blocks[1].Seconds)
	peak(sizes, blocks)
	r.targets(targets...)
	return nil
}
