package study

import (
	"strconv"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/internal/views/groupdraw"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/reports"
)

// Wallpaper describes the wallpaper group with a symbol or a number. With no name it lists all 17.
func Wallpaper(name string) (*Result, error) {
	r, all := &Result{}, groups.Wallpapers()
	if name == "" {
		r.addTable(wallpaperTable(all...))
		r.addFigure("wallpaper", wallpaperFigure(all...))
		for _, w := range all {
			r.addFigure("wallpaper/"+w.Name, wallpaperFigure(w))
		}
		return r, nil
	}
	w := groups.WallpaperNamed(name)
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(all) {
		w = all[n-1]
	}
	if w == nil {
		names := lists.Map(all, func(w *groups.Wallpaper) string { return w.Name })
		return nil, badInput(param.Unknown("wallpaper group", name, names))
	}
	r.addTable(wallpaperTables(w)...)
	r.addFigure("wallpaper", wallpaperFigure(w))
	return r, nil
}

func wallpaperFigure(list ...*groups.Wallpaper) func() (reports.Figure, error) {
	return func() (reports.Figure, error) {
		figure := reports.Grid(4, lists.Map(list, groupdraw.Wallpaper)...)
		figure.SharedLegend = true
		return figure, nil
	}
}

func wallpaperTable(list ...*groups.Wallpaper) *reports.Table {
	t := reports.NewTable("wallpaper", reports.Int("number"), reports.Text("name"), reports.Text("lattice"),
		reports.Int("point_group_order"), reports.Bool("symmorphic"), reports.Int("wyckoff"),
		reports.Text("symbol"), reports.Text("orbifold"), reports.Text("point_group"), reports.Text("generators"))
	for _, w := range list {
		t.Add(w.Number, w.Name, w.Lattice, w.PointGroupOrder(), w.Symmorphic(), len(w.Wyckoff()),
			w.Symbol, w.Orbifold(), w.PointGroup, lists.Join(w.Generators(), "; "))
	}
	return t
}

// wallpaperTables describes one group, with exact coordinates.
func wallpaperTables(w *groups.Wallpaper) []*reports.Table {
	t := reports.NewTable("wyckoff", reports.Text("position"), reports.Int("multiplicity"), reports.Text("site_symmetry"))
	for _, p := range w.Wyckoff() {
		t.Add(p, p.Multiplicity, p.SiteSymmetry)
	}
	exact := func(u groups.Vec) [2]groups.Rat { return u }
	return append([]*reports.Table{wallpaperTable(w), t}, wallpaperElements(w, reports.Text, exact, exact)...)
}

// wallpaperElements returns the tables of the centres and the axes, in the
// coordinates that point and direction give.
func wallpaperElements[T groups.Rat | float64](w *groups.Wallpaper, coordinate func(string) reports.Column, point, direction func(groups.Vec) [2]T) []*reports.Table {
	centres := reports.NewTable("centres", reports.Int("class"), reports.Int("order"), coordinate("x"), coordinate("y"), reports.Bool("on_mirror"))
	for _, c := range w.Centres() {
		p := point(c.Point)
		centres.Add(c.Class+1, c.Order, p[0], p[1], c.OnMirror)
	}
	axes := reports.NewTable("axes", reports.Int("class"), reports.Text("kind"), coordinate("x"), coordinate("y"), coordinate("dx"), coordinate("dy"))
	for _, a := range w.Axes() {
		p, d := point(a.Point), direction(a.Direction)
		axes.Add(a.Class+1, map[bool]string{true: "mirror", false: "glide"}[a.Mirror], p[0], p[1], d[0], d[1])
	}
	return []*reports.Table{centres, axes}
}

// Pinwheels says which wallpaper groups admit an orientation map with one pinwheel to a tile.
func Pinwheels() *Result {
	table := reports.NewTable("pinwheels", reports.Int("number"), reports.Text("name"), reports.Text("orbifold"),
		reports.Bool("admits"), reports.Bool("radial"), reports.Text("map"), reports.Text("reason"))
	for _, w := range groups.Wallpapers() {
		tiling, builtin := pinwheel.TilingOf(w), ""
		if pinwheel.MapNamed(w.Name) != nil {
			builtin = w.Name
		}
		table.Add(w.Number, w.Name, w.Orbifold(), tiling.Admits, tiling.Radial, builtin, tiling.Reason)
	}
	r := &Result{}
	r.addTable(table)
	r.addFigure("maps", func() (reports.Figure, error) { return cortexplot.Maps(pinwheel.MapNames()...), nil })
	return r
}
