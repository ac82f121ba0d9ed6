package main

import (
	"context"
	"math"
	"slices"
	"strings"
)

func (m *odeModel) simulation(_ context.Context, j *job, o simulateOptions) (*simulation, error) {
	for _, warning := range m.Warnings() {
		if !strings.Contains(warning, "differentiated") {
			j.warnf("%s", warning)
		}
	}
	system, err := m.System("t")
	if err != nil {
		return nil, badInput(err)
	}
	names, observe := m.observer()
	s := &simulation{
		field: system.Eval, shape: []int{system.Dim()}, start: m.Initial(), tolerance: 1e-8,
		duration: m.option(20, "total"), origin: m.option(0, "t0"), samples: min(1000, max(10, 2_000_000/len(names))),
		observe: func(x []float64, time float64) []float64 { return observe(system, x, time) },
	}
	if t, _ := m.Value("t"); !math.IsNaN(t) {
		s.origin = t
	}
	if !(s.duration > 0) && math.IsNaN(o.duration) {
		return nil, usagef("%s has total=%g: give a positive --time", j.modelName, s.duration)
	}
	s.columns = distinctNames(names, "time", "rms", "speed")
	return s, nil
}

// distinctNames adds _2 to a user's names until none is that of a fixed column, or of another.
func distinctNames(names []string, fixed ...string) []string {
	out := slices.Clone(names)
	for i, name := range names {
		if slices.Contains(fixed, name) {
			for slices.Contains(out, name) || slices.Contains(fixed, name) {
				name += "_2"
			}
			out[i] = name
		}
	}
	return out
}
