package phaseplot

import (
	"math"
	"slices"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

func TestCountsAreClassesAndFailuresAreMarked(t *testing.T) {
	axis := func(c reports.Column, values ...float64) Axis {
		return NewAxis(c, len(values), func(task int) (float64, string) { return values[task], "" })
	}
	variables := []Axis{axis(reports.Float("a"), 0, 1, 0, 1), axis(reports.Float("b"), 0, 0, 1, 1)}
	layers := Figure(Axis{}, variables, axis(reports.Int("folds"), 4, 0, math.NaN(), 4)).Rows[0][0].Layers
	cells, failed := layers[0].(reports.HeatMap), layers[1].(reports.Markers)
	if !slices.Equal(cells.Categories, []string{"0", "4"}) || cells.Values[0] != 1 || cells.Values[1] != 0 {
		t.Errorf("the cells are %+v", cells)
	}
	if failed.Label == "" || !slices.Equal(failed.X, []float64{0}) || !slices.Equal(failed.Y, []float64{1}) {
		t.Errorf("the failed task is marked as %+v", failed)
	}
}
