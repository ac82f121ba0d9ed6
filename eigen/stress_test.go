//go:build slow

package eigen

import (
	"context"
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"
)

// The line is put next to an eigenvalue, and the start comes from another state.
func TestRandomFieldsAgainstDense(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		side, cells := rapid.IntRange(16, 22).Draw(t, "side"), rapid.IntRange(2, 5).Draw(t, "cells")
		amplitude := math.Pow(10, float64(rapid.IntRange(-50, 7).Draw(t, "decibels"))/10)
		sigma := 1 + amplitude*amplitude*float64(rapid.IntRange(0, 20).Draw(t, "gain"))/100
		f := newField(side, cells, sigma, amplitude)
		want := f.spectrum()
		nearby, err := Rightmost(context.Background(), newField(side, cells, sigma, 1.1*amplitude), Settings{Above: math.Inf(1), Extra: 30, Vectors: true, Method: Dense})
		if err != nil {
			t.Fatal(err)
		}
		for range 6 {
			s := Settings{
				Above:             real(want[rapid.IntRange(0, 30).Draw(t, "index")]) + rapid.SampledFrom([]float64{-1e-3, -1e-6, -1e-9, 1e-9}).Draw(t, "offset"),
				Extra:             rapid.IntRange(0, 2).Draw(t, "extra"),
				Tolerance:         1e-13,
				RelativeTolerance: rapid.SampledFrom([]float64{0.05, 0}).Draw(t, "relative"),
				Start:             nearby.Vectors[:rapid.IntRange(0, 30).Draw(t, "warm")],
				Method:            rapid.SampledFrom([]Method{Davidson, Auto, Davidson, Lanczos, KrylovSchur, Chebyshev}).Draw(t, "method"),
				Seed:              rapid.Uint64().Draw(t, "seed"),
				Vectors:           true,
			}
			var op Operator = f
			if rapid.Bool().Draw(t, "guess") {
				op = guessing{f}
			}
			res, err := Rightmost(context.Background(), op, s)
			if s.Method != Auto && sigma*amplitude > 5 && errors.Is(err, ErrNotConverged) {
				continue // D spans ten decades or more, and the method said that it failed.
			}
			check(t, f, s, res, err, want)
		}
	})
}
