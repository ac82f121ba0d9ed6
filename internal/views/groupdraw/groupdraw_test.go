package groupdraw

import (
	"io"
	"testing"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/reports"
)

func TestWallpaperShowsOneOrbit(t *testing.T) {
	for _, w := range groups.Wallpapers() {
		flags, centres := -1, 0 // the first region is the cell
		for _, layer := range Wallpaper(w).Layers {
			switch layer := layer.(type) {
			case reports.Region:
				flags++
			case reports.Markers:
				centres += len(layer.X)
			}
		}
		wantFlags, wantCentres := w.PointGroupOrder(), 0
		if w.Name[0] == 'c' {
			wantFlags *= 2
		}
		for _, c := range w.UnitCellCentres() { // one on an edge is drawn on the opposite edge too
			copies := 1
			for _, x := range c.Point {
				if x.IsZero() {
					copies *= 2
				}
			}
			wantCentres += copies
		}
		if flags != wantFlags || centres != wantCentres {
			t.Errorf("%v: %d flags and %d centres, want %d and %d", w, flags, centres, wantFlags, wantCentres)
		}
	}
}

func TestLattice(t *testing.T) {
	nodes := []Node{
		NewNode(1, &groups.Isotropy{Label: "D2(κ[1/2,0], ξ) ⋉ ⟨[1/2,0], [0,1/2]⟩"}, "", "pmm"),
		NewNode(2, &groups.Isotropy{Label: "1", FixedDim: 2, Parents: []int{0}}),
	}
	if got := nodes[0].Lines; len(got) != 2 || got[0] != "1: D2 ⋉ T" {
		t.Errorf("the label is %q", got)
	}
	if err := Lattice("two classes", nodes).WriteSVG(io.Discard); err != nil {
		t.Error(err)
	}
}
