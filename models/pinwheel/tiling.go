package pinwheel

import (
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/groups"
)

// A Tiling says whether a wallpaper group admits an orientation map with one pinwheel to a tile: a map that the
// group leaves unchanged, continuous but for one pinwheel inside each fundamental domain.
type Tiling struct {
	Admits bool
	// Radial says that the map can moreover take each orientation just once along the edge of a tile, as it does
	// when orientation is constant on the rays from the pinwheel. No two points of the edge may then be glued
	// together, so that every side of the tile is a mirror.
	Radial bool
	Reason string
}

// TilingOf decides the question from the topology of the quotient of the plane by w.
//
// The map is a function from the quotient, less one point, to the circle of orientations, with degree ±1 round that
// point. It exists exactly if the loop round the point is neither zero nor divisible in the first homology of the
// punctured surface. That loop is zero on a closed orientable surface, twice another on a closed one that is not
// orientable, and a generator if the surface has a boundary.
func TilingOf(w *groups.Wallpaper) Tiling {
	axes := w.Axes()
	mirrors := slices.ContainsFunc(axes, func(a groups.Axis) bool { return a.Mirror })
	switch {
	case len(axes) == 0:
		return Tiling{Reason: "no element reverses orientation, so all pinwheels would have one chirality, " +
			"but the chiralities in a cell sum to zero"}
	case !mirrors:
		return Tiling{Reason: "glides but no mirror: the sides of a tile are glued in pairs, " +
			"so the orientation turns an even number of times round it"}
	}
	corners, cones := map[int]bool{}, map[int]bool{}
	for _, c := range w.Centres() {
		if c.OnMirror {
			corners[c.Class] = true
		} else {
			cones[c.Class] = true
		}
	}
	if len(corners) > 0 && len(cones) == 0 {
		return Tiling{true, true, fmt.Sprintf("all %d sides of the tile are mirrors, which reflect any pinwheel continuously", len(corners))}
	}
	return Tiling{Admits: true, Reason: "the orientation can make its turn along the mirrors of the tile, and must agree on the glued sides"}
}
