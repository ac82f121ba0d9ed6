package study

import (
	"fmt"
	"math"

	"github.com/bifurc/bifurc/internal/numeric/zone"
	"github.com/bifurc/bifurc/reports"
)

const noWavevector = "no wavevector is selected"

// A selection is the set of critical wavevectors of a periodic model.
type selection struct {
	selected bool
	k        [][2]float64
	period   int
}

// first returns the first wavevector, or NaN if none is selected.
func (s selection) first() [2]float64 {
	if !s.selected {
		return [2]float64{math.NaN(), math.NaN()}
	}
	return s.k[0]
}

func (s selection) all() [][2]float64 {
	if !s.selected {
		return nil
	}
	return s.k
}

var selectionColumns = []reports.Column{reports.Text("selection"), reports.Int("wavevectors"), reports.Int("period")}

func (s selection) cells() []any {
	switch {
	case !s.selected:
		return []any{noWavevector, nil, nil}
	case s.period == 0:
		return []any{"incommensurate", len(s.k), nil}
	}
	return []any{"commensurate", len(s.k), s.period}
}

func (s selection) String() string {
	if !s.selected {
		return "The fastest growth is shared by a curve or a region of the zone, so " + noWavevector + "."
	}
	text := fmt.Sprintf("The critical wavevector is (%.6g, %.6g)", s.k[0][0], s.k[0][1])
	if len(s.k) > 1 {
		text += fmt.Sprintf(", one of %d", len(s.k))
	}
	if s.period == 0 {
		return text + fmt.Sprintf(". It is incommensurate: there is no period up to %d cells.", zone.MaxPeriod)
	}
	return text + fmt.Sprintf(". It is commensurate, with the period %d.", s.period)
}

func (s selection) table() *reports.Table {
	t := reports.NewTable("wavevectors", reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y"))
	for _, k := range s.all() {
		t.Add(k[0], k[1])
	}
	return t
}

// fit returns the user's number of cells a side or, if that is 0, the fewest from least to most that
// hold the critical waves. It warns if they do not.
func (s selection) fit(j *job, lattice zone.Lattice, cells, least, most int) int {
	if cells > 0 {
		least, most = cells, cells
	}
	if !s.selected {
		return least
	}
	cells, exact := lattice.Fit(s.k[0], least, most)
	if !exact {
		j.warnf("%d cells a side do not hold the critical wavevector (%.5g, %.5g), so onset comes later than on an infinite lattice", cells, s.k[0][0], s.k[0][1])
	}
	return cells
}

// zonePath checks the options, and returns the lattice with the path of the table curve.
func zonePath(kind string, angle float64, o DispersionOptions) (zone.Lattice, []zone.Stop, error) {
	if o.QMax != 0 {
		return zone.Lattice{}, nil, usagef("--q-max does not apply to a lattice: the curve goes round the Brillouin zone")
	}
	lattice, err := zone.New(kind, angle)
	if err != nil {
		return lattice, nil, badInput(err)
	}
	return lattice, lattice.Path(o.Points - 1), nil
}

func pathColumns(more ...reports.Column) []reports.Column {
	return append([]reports.Column{reports.Float("distance"), reports.Text("point"), reports.Float("kx").Math("k_x"), reports.Float("ky").Math("k_y")}, more...)
}

// numberedColumns returns the columns prefix1, prefix2, and so on.
func numberedColumns(prefix string, n int) (columns []reports.Column) {
	for i := range n {
		columns = append(columns, reports.Float(fmt.Sprint(prefix, i+1)))
	}
	return columns
}
