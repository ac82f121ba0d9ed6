package main

import (
	"context"
	"math"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

func (r *report) product(ctx context.Context) error {
	r.heading("The Jacobian product", "Against C with "+strings.TrimSpace("FFTW "+installedVersion(ctx, "libfftw3-dev"))+".")
	r.columns("grid", "threads", "instruction set", "bifurc", "FFTW", "bifurc ÷ FFTW")
	// both prints a row for each thread count. It returns the larger ratio, and that of the two sides' best times.
	both := func(n int, level simd.Level) (worst, best float64, err error) {
		ours, theirs := math.Inf(1), math.Inf(1)
		for _, count := range []int{1, threads} {
			m, err := r.race(ctx, n, count, level != simd.Current())
			if err != nil {
				return 0, 0, err
			}
			r.row(square(n), strconv.Itoa(count), level.String(), duration(m.Seconds), duration(m.FFTW), number(m.Seconds/m.FFTW))
			worst, ours, theirs = max(worst, m.Seconds/m.FFTW), min(ours, m.Seconds), min(theirs, m.FFTW)
		}
		return worst, ours / theirs, nil
	}
	headline := target{what: square(r.grid) + ", each side with its better thread count", bound: 0.67}
	everywhere := target{what: "the worst size and thread count", bound: 1}
	narrow := target{what: square(r.grid) + " with AVX2 alone, the worse thread count", bound: 1, value: math.NaN()}
	for _, n := range r.products {
		worst, best, err := both(n, simd.Current())
		if err != nil {
			return err
		}
		everywhere.value = max(everywhere.value, worst)
		if n != r.grid {
			continue
		}
		headline.value = best
		switch simd.Current() {
		case simd.AVX2:
			narrow.value = worst
		case simd.AVX512:
			if narrow.value, _, err = both(n, simd.AVX2); err != nil {
				return err
			}
		}
	}
	r.targets(headline, everywhere, narrow)
	return nil
}
