package reports

import (
	"cmp"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"gonum.org/v1/plot/vg"
)

const (
	// coverCell is the side in points of the cells in which a frame notes what is drawn. It is below any line's width.
	coverCell = 0.5
	// leastSeen is the length in points of a curve that a reader can find: more than a dash and its gap.
	leastSeen = 8
)

// A cover says what has been drawn in each cell of a frame: 0 for nothing, and otherwise 1 plus a Line.
type cover struct {
	cols, rows int
	cells      []uint8
}

func newCover(size vg.Point) cover {
	cols, rows := int(size.X/coverCell)+2, int(size.Y/coverCell)+2
	return cover{cols, rows, make([]uint8, max(0, cols*rows))}
}

// around calls visit with the cells within a radius of p, which is measured from the frame's corner.
func (c cover) around(p vg.Point, radius float64, visit func(cell *uint8)) {
	x, y, r := int(p.X/coverCell), int(p.Y/coverCell), radius/coverCell
	for j := max(0, y-int(r)); j <= min(c.rows-1, y+int(r)); j++ {
		for i := max(0, x-int(r)); i <= min(c.cols-1, x+int(r)); i++ {
			if float64((i-x)*(i-x)+(j-y)*(j-y)) <= r*r {
				visit(&c.cells[j*c.cols+i])
			}
		}
	}
}

// hides reports whether a line at p would lie under a solid one, or under one with the same gaps.
func (c cover) hides(p vg.Point, line Line) (hidden bool) {
	c.around(p, 0, func(cell *uint8) { hidden = *cell == 1+uint8(Solid) || *cell == 1+uint8(line) })
	return hidden
}

func (c cover) paint(p vg.Point, radius float64, line Line) {
	c.around(p, radius, func(cell *uint8) {
		if *cell != 1+uint8(Solid) {
			*cell = 1 + uint8(line)
		}
	})
}

// along calls visit at every step of a curve's length within the frame.
func (a *area) along(l Curve, step float64, visit func(p vg.Point)) {
	for _, piece := range l.pieces(a) {
		next := 0.0
		for i := 1; i < len(piece); i++ {
			length := distance(piece[i-1], piece[i])
			for ; next < length; next += step {
				visit(piece[i-1].Add(piece[i].Sub(piece[i-1]).Scale(vg.Length(next / length))).Sub(a.Min))
			}
			next -= length
		}
	}
}

// A disc is the place of a marker.
type disc struct {
	centre vg.Point
	radius float64
}

// thin leaves out those markers that yield and would overlap one above them.
func (f *frame) thin() {
	var taken []disc
	f.Layers = slices.Clone(f.Layers)
	for i, layer := range slices.Backward(f.Layers) {
		m, ok := layer.(Markers)
		if !ok || !m.yields {
			continue
		}
		kept := m
		kept.X, kept.Y = nil, nil
		m.extent(func(x, y float64) {
			p, ok := f.point(x, y)
			own := disc{p, 1.2 * m.radius()} // the corners of a shape reach beyond its radius
			overlaps := func(d disc) bool { return distance(p, d.centre) < max(m.apart, own.radius+d.radius) }
			if ok && f.holds(p) && !slices.ContainsFunc(taken, overlaps) {
				kept.X, kept.Y, taken = append(kept.X, x), append(kept.Y, y), append(taken, own)
			}
		})
		f.Layers[i] = kept
	}
}

// sight returns how much can be seen, in points, of what each label stands for. A label that is not in the map belongs
// to no curve or marker with data.
func (f *frame) sight() map[string]float64 {
	seen := map[string]float64{}
	if !finite(float64(f.Size().X * f.Size().Y)) {
		return seen
	}
	drawn := newCover(f.Size())
	look := func(i int) string {
		e := f.Layers[i].key()
		e.color = f.colors[i]
		return e.look()
	}
	named := map[string]string{} // one label often stands for several layers that look the same
	for i, layer := range f.Layers {
		if label := layer.key().label; label != "" {
			named[look(i)] = label
		}
	}
	for i, layer := range slices.Backward(f.Layers) {
		var labels []string
		var length float64
		switch l := layer.(type) {
		case Curve:
			if len(l.X) == 0 && !l.keyOnly {
				continue
			}
			labels = append([]string{l.Label}, l.shows...)
			f.along(l, coverCell, func(p vg.Point) {
				if !drawn.hides(p, l.Line) {
					length += coverCell
				}
			})
			f.along(l, coverCell, func(p vg.Point) { drawn.paint(p, math.Max(coverCell, cmp.Or(l.Width, curveWidth)/2), l.Line) })
		case Markers:
			if len(l.X) == 0 && !l.keyOnly {
				continue
			}
			labels = append([]string{l.Label}, l.shows...)
			l.extent(func(x, y float64) {
				if p, ok := f.point(x, y); ok && f.holds(p) {
					length = leastSeen
					drawn.paint(p.Sub(f.Min), l.radius(), Solid)
				}
			})
		default:
			labels, length = []string{l.key().label}, leastSeen
		}
		if len(labels) == 1 && labels[0] == "" && length > 0 {
			labels[0] = named[look(i)]
		}
		for _, label := range labels {
			seen[label] += length
		}
	}
	return seen
}

// settleLegends takes from the panels the entries of what cannot be seen, and returns those that belong above them
// all: each that two panels have, or every one if the figure asks for that.
func (fig Figure) settleLegends(frames []*frame) (shared []legendEntry) {
	listed := slices.ContainsFunc(frames, func(f *frame) bool { return len(f.entries) > 0 })
	own, anywhere := make([]map[string]float64, len(frames)), map[string]float64{}
	for i, f := range frames {
		f.thin()
		if fig.NoLegend || !listed {
			f.entries = nil
			continue
		}
		own[i] = f.sight()
		for label, length := range own[i] {
			anywhere[label] = max(anywhere[label], length)
		}
	}
	panels, styles := map[string]int{}, map[string][]string{}
	for i, f := range frames {
		seen := own[i]
		if fig.SharedLegend {
			seen = anywhere // one panel may hold the keys for all
		}
		f.entries = slices.DeleteFunc(f.entries, func(e legendEntry) bool {
			length, measured := seen[e.label]
			return measured && length < leastSeen
		})
		for _, e := range f.entries {
			panels[e.label]++
			styles[e.label] = lists.Include(styles[e.label], e.look())
		}
	}
	for _, f := range frames {
		f.entries = slices.DeleteFunc(f.entries, func(e legendEntry) bool {
			common := fig.SharedLegend || panels[e.label] > 1 && len(styles[e.label]) == 1
			if common {
				shared = addEntry(shared, e)
			}
			return common
		})
	}
	slices.SortStableFunc(shared, func(a, b legendEntry) int { return a.group - b.group })
	return shared
}
