package claims

import (
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/planforms"
	"github.com/bifurc/bifurc/reports"
)

// What section 5 of Veltz, Chossat and Faugeras leaves open: the other maps, the stripes, and the role of χ and θ0.

func init() {
	const (
		place = "section 5, last paragraph"
		ours  = veltzOurSetting + "; the kernel (7), with χ = 0.9 and eps = 0.001"
	)
	addFigures(figure{
		id: "veltz-maps", place: place, ours: ours, slow: true, draw: veltzOtherMaps,
		caption: "The group, the equilibria and the flow on the tori of the maps cmm, p4m and p6m",
	}, figure{
		id: "veltz-stripes", place: place, ours: ours + "; the threshold 0.1, at which stripes are stable", slow: true, draw: veltzStripes,
		caption: "The group, the equilibria and the drift on the circle of stripes, for each of the five maps",
	}, figure{
		id: "veltz-phases", place: place, ours: veltzOurSetting, slow: true, draw: veltzPhases,
		caption: "The portraits in the plane of χ and θ0, for the connections of Figures 3, 4 and 7; a few samples, or 40 each with --full",
	})
}

// veltzVariants returns the kernel (7) on a map: with G = cos at θ0 = 0 and at an angle of no symmetry, and with G = sin.
func veltzVariants(name string) [3]veltzSetting {
	even := veltzSetting{veltzOpen: veltzFitted, scheme: "veltz", eps: 1e-3, chi: 0.9, mapName: name}
	even.hexagonal = pinwheel.MapNamed(name).Lattice() == "hexagonal"
	turned, odd := even, even
	turned.theta0, odd.sin = 0.3, true
	return [3]veltzSetting{even, turned, odd}
}

func veltzOtherMaps(e *env) (reports.Figure, []*reports.Table, error) {
	grids := [2]int{36, 48} // these maps have up to 12 pinwheels to a cell
	if e.full {
		grids = [2]int{48, 72}
	}
	fig, counts := reports.Figure{Rows: make([][]reports.Panel, 3), SharedLegend: true}, veltzCensusTable()
	equilibria := reports.NewTable("equilibria", reports.Text("map"), reports.Text("coupling"), reports.Float("theta0"),
		reports.Float("phi1"), reports.Float("phi2"), reports.Text("type"), reports.Bool("forced"))
	for row, name := range []string{"cmm", "p4m", "p6m"} {
		for _, s := range veltzVariants(name) {
			census, err := veltzCountOn(e, counts, s, grids)
			if err != nil {
				return fig, nil, err
			}
			s.points = grids[1]
			p, err := veltzSettled(e, s)
			if err != nil {
				return fig, nil, err
			}
			coupling := s.params(e).Coupling
			for _, z := range p.Equilibria {
				equilibria.Add(name, coupling, s.theta0, z.Phase[0], z.Phase[1], string(z.Type), z.Forced)
			}
			if s.theta0 != 0 {
				continue
			}
			panel, _, err := veltzPortraitPanel(e, s)
			if err != nil {
				return fig, nil, err
			}
			panel.Title = fmt.Sprintf("%s, G = %s: group %s", name, coupling, census[1].group)
			fig.Rows[row] = append(fig.Rows[row], panel)
		}
	}
	fig.Width = 440
	return cortexplot.WithHueKey(fig), []*reports.Table{counts, equilibria}, nil
}

var veltzStableStripes = veltzLocal{ratio: math.Sqrt2, onset: 1, threshold: 0.1}

func veltzStripes(e *env) (reports.Figure, []*reports.Table, error) {
	var panels []reports.Panel
	counts := veltzCensusTable()
	equilibria := reports.NewTable("equilibria", reports.Text("map"), reports.Text("coupling"), reports.Float("theta0"),
		reports.Float("phi1"), reports.Text("type"), reports.Bool("forced"), reports.Float("transverse"))
	for _, name := range pinwheel.MapNames() {
		for i, s := range veltzVariants(name) {
			s.pattern, s.veltzLocal = "stripes", veltzStableStripes
			census, err := veltzCountOn(e, counts, s, veltzGrids)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			if census[1].failure != "" {
				continue
			}
			s.points = veltzGrids[1]
			p, err := veltzSettled(e, s)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			for _, z := range p.Equilibria {
				equilibria.Add(name, s.params(e).Coupling, s.theta0, z.Phase[0], string(z.Type), z.Forced, z.Transverse)
			}
			if i == 0 {
				panel := cortexplot.Circle(p.Reduced, p.Zeros())
				panel.Title = fmt.Sprintf("%s: group %s", name, census[1].group)
				panels = append(panels, panel)
			}
		}
	}
	fig := reports.Grid(2, panels...)
	fig.SharedLegend = true
	return fig, []*reports.Table{counts, equilibria}, nil
}

// veltzPortraitName names a portrait by its group, equilibria and stable cycles, or is "undecided" if the two grids differ.
// Unstable cycles are left out: those that hug a separatrix are missed.
func veltzPortraitName(e *env, counts *reports.Table, s veltzSetting) (string, error) {
	census, err := veltzCountOn(e, counts, s, veltzGrids)
	if err != nil {
		return "", err
	}
	var names [2]string
	for i, c := range census {
		names[i] = c.failure
		if c.failure != "" {
			continue
		}
		names[i] = fmt.Sprintf("%s: sinks %d, sources %d, saddles %d", c.group, c.Sinks, c.Sources, c.Saddles)
		s.points = veltzGrids[i]
		cycles, err := veltzCycles(e, s)
		if err != nil {
			return "", err
		}
		if slices.ContainsFunc(cycles, func(c planforms.TorusCycle) bool { return c.Multiplier < 1 }) {
			names[i] += ", stable cycles"
		}
	}
	if names[0] != names[1] || census[0].Undecided+census[1].Undecided > 0 {
		return string(Undecided), nil
	}
	return names[0], nil
}

// veltzPhases samples one period of θ0: 90° on the square lattice, and 30° on the hexagonal one.
func veltzPhases(e *env) (reports.Figure, []*reports.Table, error) {
	chis, steps := []float64{0.2, 0.9}, []float64{0, 0.25}
	if e.full {
		chis, steps = []float64{0.2, 0.4, 0.6, 0.8, 1}, []float64{0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875}
	}
	counts := veltzCensusTable()
	portraits := reports.NewTable("portraits", reports.Text("figure"), reports.Float("chi"), reports.Float("theta0"), reports.Text("portrait"))
	weak := veltzFigure7
	weak.eps /= 10
	var panels []reports.Panel
	var names []string
	for _, plane := range []struct {
		veltzSetting

		title   string
		degrees float64
	}{{veltzFigure3, "Figure 3", 90}, {veltzFigure4, "Figure 4", 90}, {veltzFigure7, "Figure 7", 30}, {weak, "Figure 7 at a tenth of its eps", 30}} {
		panel := reports.Panel{Title: plane.title, X: reports.Axis{Label: "χ", Max: 1.1}, Y: reports.Axis{Label: "θ₀ (degrees)", Min: -plane.degrees / 10, Max: plane.degrees}}
		for _, row := range each("chi", chis...).times("step", steps...).rows {
			s, degrees := plane.veltzSetting, row[1]*plane.degrees
			s.chi, s.theta0 = row[0], degrees*math.Pi/180
			name, err := veltzPortraitName(e, counts, s)
			if err != nil {
				return reports.Figure{}, nil, err
			}
			names = lists.Include(names, name)
			k := slices.Index(names, name)
			panel.Layers = append(panel.Layers, reports.Markers{
				X: []float64{s.chi}, Y: []float64{degrees}, Label: name, Color: reports.Color(k), Shape: reports.Shape(k % 5), Size: 3.6,
			})
			portraits.Add(plane.title, s.chi, s.theta0, name)
		}
		panels = append(panels, panel)
	}
	fig := reports.Grid(2, panels...)
	fig.SharedLegend = true
	return fig, []*reports.Table{portraits, counts}, nil
}
