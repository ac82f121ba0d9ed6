package study

import (
	"errors"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/views/groupdraw"
	"github.com/bifurc/bifurc/reports"
)

// IdentifyGenerators names and describes the wallpaper group that some isometries generate.
func IdentifyGenerators(generators ...groups.Isometry) (*Result, error) {
	w, err := groups.Identify(generators...)
	if err != nil {
		return nil, badInput(err)
	}
	r := &Result{Summary: identifySummary(w, w.Translations()), Show: []string{"wyckoff"}}
	r.addTable(wallpaperTables(w)...)
	r.addFigure("wallpaper", wallpaperFigure(groups.WallpaperNamed(w.Name)))
	return r, nil
}

func identifySummary(w *groups.Wallpaper, periods [2]groups.Vec) string {
	return fmt.Sprintf("%s (number %d, orbifold %s), with the periods %v and %v.", w.Name, w.Number, w.Orbifold(), periods[0], periods[1])
}

// IdentifyOptions say how a sampled field is read.
type IdentifyOptions struct {
	// Tolerance is the root-mean-square error allowed to a symmetry, relative to the field's variation.
	Tolerance float64
	// AssumedSquare says that the axes of the field's cell are only a guess. Hexagonal ones are then tried too, for a warning.
	AssumedSquare bool
}

// identifyNearMiss is the error below which a refused symmetry is worth a warning.
const identifyNearMiss = 0.05

// IdentifyField names the wallpaper group of a sampled periodic field, and finds its centres and axes.
func IdentifyField(f groups.Field, o IdentifyOptions) (*Result, error) {
	s, err := groups.IdentifyField(f, o.Tolerance)
	if errors.Is(err, groups.ErrUndecided) || errors.Is(err, groups.ErrNotPeriodic) {
		return nil, err
	} else if err != nil {
		return nil, badInput(err)
	}
	r := &Result{Summary: identifySummary(s.Group, s.Basis), Show: []string{"fit"}}
	if s.Margin < identifyNearMiss {
		r.warnf("a further symmetry holds to within %.2g; if that is noise, raise --tolerance above it", s.Margin)
	}
	if o.AssumedSquare && s.Group.PointGroupOrder() <= 4 && s.Group.Lattice != "square" {
		suggestHexagonal(r, f, o.Tolerance)
	}
	fit := reports.NewTable("fit", reports.Text("group"), reports.Float("defect"), reports.Float("margin"),
		reports.Text("period1"), reports.Text("period2"), reports.Float("origin_x"), reports.Float("origin_y"))
	fit.Add(s.Group, s.Defect, s.Margin, s.Basis[0], s.Basis[1], s.Origin[0], s.Origin[1])
	r.Summary += fmt.Sprintf("\nThe grid is %d × %d, with axes at %.6g°.", f.N[0], f.N[1], math.Atan2(f.Cell[1][1], f.Cell[1][0])*180/math.Pi)
	r.addTable(fit, wallpaperTable(s.Group))
	direction := (&groups.FieldSymmetry{Basis: s.Basis}).Point
	r.addTable(wallpaperElements(s.Group, reports.Float, s.Point, direction)...)
	r.addFigure("field", func() (reports.Figure, error) {
		return reports.Figure{Rows: [][]reports.Panel{{groupdraw.Field(f, s)}}, SharedLegend: true}, nil
	})
	return r, nil
}

// suggestHexagonal warns if a field that was taken to be on a square grid looks as if it is not.
func suggestHexagonal(r *Result, f groups.Field, tolerance float64) {
	length := f.Cell[1][1]
	for i, flag := range []string{"--lattice hexagonal", "--angle 120deg"} {
		f.Cell[1] = [2]float64{length * (0.5 - float64(i)), length * math.Sqrt(3) / 2}
		s, err := groups.IdentifyField(f, tolerance)
		if err == nil && s.Group.Lattice == "hexagonal" {
			r.warnf("the grid was taken to be square; with %s the group is %v", flag, s.Group)
		}
	}
}
