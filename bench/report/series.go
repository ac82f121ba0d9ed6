package main

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// patience is the time after which a program is not run again.
const patience = 20 * time.Second

var notMeasured = math.NaN()

// A series is the runs of one program.
type series []measurement

func seconds(m measurement) float64          { return m.Seconds }
func processorSeconds(m measurement) float64 { return m.Processor }
func memory(m measurement) float64           { return m.Memory }
func products(m measurement) float64         { return float64(m.Products) }

// repeat measures as often as the report asks, unless that takes too long.
func (r *report) repeat(measure func(run int) (measurement, error)) (s series, err error) {
	for start := time.Now(); len(s) == 0 || len(s) < r.runs && time.Since(start) < patience; {
		m, err := measure(len(s))
		if err != nil {
			return nil, err
		}
		s = append(s, m)
	}
	return s, nil
}

func (s series) sorted(of func(measurement) float64) []float64 {
	values := make([]float64, len(s))
	for i, m := range s {
		values[i] = of(m)
	}
	slices.Sort(values)
	return values
}

func (s series) median(of func(measurement) float64) float64 {
	if len(s) == 0 {
		return notMeasured
	}
	values := s.sorted(of)
	return (values[len(s)/2] + values[(len(s)-1)/2]) / 2
}

// spread gives the median, with the least and the greatest value and the number of runs.
func (s series) spread(of func(measurement) float64, format func(float64) string) string {
	if len(s) == 1 {
		return format(of(s[0])) + " (one run)"
	}
	values := s.sorted(of)
	return fmt.Sprintf("%s (%s to %s in %d)", format(s.median(of)), format(values[0]), format(values[len(s)-1]), len(s))
}

// all reports whether every run found a known point.
func (s series) all(known measurement) bool {
	return !slices.ContainsFunc(s, func(m measurement) bool { return !m.agrees(known) })
}

func (s series) timedOut() bool {
	return slices.ContainsFunc(s, func(m measurement) bool { return m.TimedOut })
}
