package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/views/cortexplot"
	"github.com/bifurc/bifurc/models/pinwheel"
	"github.com/bifurc/bifurc/reports"
)

func init() {
	register(command{
		name: "groups pinwheels", summary: "Say which wallpaper groups admit an orientation map with one pinwheel to a tile",
		help: `A group admits such a map if some map that it leaves unchanged is continuous but for one pinwheel in each
fundamental domain. The column radial asks for more: that each orientation occur just once along the edge of the tile.
The column map names the built-in map of the model pinwheel that has the group, if there is one.`,
		example: "bifurc groups pinwheels --out maps",
		tables:  []string{"pinwheels"},
		outputs: []string{"maps.*"},
		setup:   func(*pflag.FlagSet) runFunc { return runGroupsPinwheels },
	})
}

func runGroupsPinwheels(context.Context, *job) (*result, error) {
	table := reports.NewTable("pinwheels", reports.Int("number"), reports.Text("name"), reports.Text("orbifold"),
		reports.Bool("admits"), reports.Bool("radial"), reports.Text("map"), reports.Text("reason"))
	for _, w := range groups.Wallpapers() {
		tiling, builtin := pinwheel.TilingOf(w), ""
		if pinwheel.MapNamed(w.Name) != nil {
			builtin = w.Name
		}
		table.Add(w.Number, w.Name, w.Orbifold(), tiling.Admits, tiling.Radial, builtin, tiling.Reason)
	}
	r := &result{}
	r.addTable(table)
	r.addFigure("maps", func() (reports.Figure, error) { return cortexplot.Maps(pinwheel.MapNames()...), nil })
	return r, nil
}
