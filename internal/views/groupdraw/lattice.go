package groupdraw

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/reports"
)

// A Node is a class of isotropy subgroups.
type Node struct {
	Lines    []string // of its label
	FixedDim int
	Parents  []int // the nodes just above it, which come earlier
}

// NewNode labels a class with its number, its type without the generators, and the first name that is not empty.
func NewNode(number int, s *groups.Isotropy, names ...string) Node {
	kind := generators.ReplaceAllString(strings.ReplaceAll(s.Label, "⟨", "T("), "")
	node := Node{[]string{fmt.Sprintf("%d: %s", number, kind)}, s.FixedDim, s.Parents}
	if name := cmp.Or(names...); name != "" {
		node.Lines = append(node.Lines, name)
	}
	return node
}

var generators = regexp.MustCompile(`\([^)⟩]*[)⟩]|\[[^]]*\]`)

const lineHeight, levelHeight = 0.17, 62 // in levels, and in points

func (n Node) halfHeight() float64 { return lineHeight * (float64(len(n.Lines))/2 + 0.1) }

// Lattice draws the Hasse diagram, with one level for each dimension of the
// fixed-point space. The nodes must be in order of that dimension.
func Lattice(title string, nodes []Node) reports.Figure {
	x, y := make([]float64, len(nodes)), make([]float64, len(nodes))
	var ticks []reports.Tick
	widest := 0
	for start := 0; start < len(nodes); {
		var level []int
		for i := start; i < len(nodes) && nodes[i].FixedDim == nodes[start].FixedDim; i++ {
			level = append(level, i)
			for _, p := range nodes[i].Parents {
				x[i] += x[p] / float64(len(nodes[i].Parents))
			}
		}
		// Each node goes under the mean of its parents, which keeps crossings few.
		slices.SortStableFunc(level, func(i, j int) int { return cmp.Compare(x[i], x[j]) })
		for place, i := range level {
			x[i], y[i] = (float64(place)+0.5)/float64(len(level)), -float64(len(ticks))
		}
		ticks = append(ticks, reports.Tick{At: y[start], Label: strconv.Itoa(nodes[start].FixedDim)})
		widest, start = max(widest, len(level)), start+len(level)
	}
	w := 0.3 / float64(max(widest, 3))
	untangle(nodes, x, y, w)
	half := func(i int) float64 { return nodes[i].halfHeight() }
	edges := reports.Arrows{Plain: true, Color: color.Gray{Y: 150}}
	var labels []reports.Layer
	for i, node := range nodes {
		for _, p := range node.Parents {
			edges.X, edges.Y = append(edges.X, x[i]), append(edges.Y, y[i]+half(i))
			edges.DX, edges.DY = append(edges.DX, x[p]-x[i]), append(edges.DY, y[p]-half(p)-y[i]-half(i))
		}
		h := half(i)
		labels = append(labels, reports.Region{X: []float64{x[i] - w, x[i] + w, x[i] + w, x[i] - w}, Y: []float64{y[i] - h, y[i] - h, y[i] + h, y[i] + h}, Color: color.Gray{Y: 240}})
		for l, line := range node.Lines {
			labels = append(labels, reports.Note{X: x[i], Y: y[i] + lineHeight*(float64(len(node.Lines)-1)/2-float64(l)), Text: line})
		}
	}
	width := min(40+100*float64(max(widest, 3)), 2000)
	return reports.Figure{Width: width, Rows: [][]reports.Panel{{{
		Title:  title,
		X:      reports.Axis{Min: 0, Max: 1, Ticks: []reports.Tick{}},
		Y:      reports.Axis{Label: "dimension of the fixed-point space", Min: 0.5 - float64(len(ticks)), Max: 0.5, Ticks: ticks},
		Aspect: levelHeight * float64(len(ticks)) / (width - 40),
		Layers: append([]reports.Layer{edges}, labels...),
	}}}}
}

// untangle moves one node at a time along its level, or exchanges two, to take
// edges out from behind the boxes, of half-width w, and then to shorten them.
func untangle(nodes []Node, x, y []float64, w float64) {
	if len(nodes) > 40 {
		return
	}
	cost := func() (total float64) {
		for i, node := range nodes {
			total += 0.01 * (x[i] - 0.5) * (x[i] - 0.5)
			for _, p := range node.Parents {
				bottom, top := y[i]+node.halfHeight(), y[p]-nodes[p].halfHeight()
				slope := (x[p] - x[i]) / (top - bottom)
				total += 0.1 * slope * (x[p] - x[i])
				for b, box := range nodes {
					if y[b] > bottom && y[b] < top && math.Abs(x[i]+slope*(y[b]-bottom)-x[b]) < 1.1*w+math.Abs(slope)*box.halfHeight() {
						total++
					}
				}
			}
			for b := range i {
				if y[b] == y[i] && math.Abs(x[b]-x[i]) < 2.3*w {
					total += 100
				}
			}
		}
		return total
	}
	const places = 40
	for least, before := cost(), math.Inf(1); least < before; {
		before = least
		try := func(i, j int, xi, xj float64) {
			oldI, oldJ := x[i], x[j]
			x[i], x[j] = xi, xj
			if c := cost(); c < least-1e-9 {
				least = c
			} else {
				x[i], x[j] = oldI, oldJ
			}
		}
		for i := range nodes {
			for place := range places + 1 {
				to := 1.2*w + (1-2.4*w)*float64(place)/places
				try(i, i, to, to)
			}
			for j := range i {
				if y[j] == y[i] {
					try(i, j, x[j], x[i])
				}
			}
		}
	}
}
