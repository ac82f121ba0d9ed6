package reports

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A Diagram is the content of a bifurcation diagram.
type Diagram struct {
	Title     string
	Parameter string // the label of the horizontal axis; "sigma" is set as σ
	Measure   string // the label of the vertical axis
	Branches  []Branch
	// Onset, if not nil, adds a panel of the measure against the distance from that value
	// of the parameter, both on logarithmic scales.
	Onset *float64
	// Plain leaves the stabilities out of the legend, for curves in two parameters.
	Plain bool
	// Regions lie under the branches. Those of one label share a colour, which is translucent unless it is given.
	Regions []Region
	// Kinds, if not nil, lists the kinds of special point that get markers.
	Kinds []string
}

// A Branch is one curve of a diagram. Branches of one name share a colour, and the first one's picture.
type Branch struct {
	Name    string
	Points  []Point // in order along the curve, special ones among them
	Pattern *Pattern
	// Lower, if not nil, has a second measure for each point, such as the least value on a cycle. Its curve has no markers.
	Lower []float64
	Color color.Color // nil takes a house colour
}

// A Stability is what is known of a stretch of a branch.
type Stability int

// The stabilities, drawn dotted, solid and dashed. Approximate, drawn thin with dashes and dots,
// is for a curve that stands beside the branches, such as the prediction of an amplitude equation.
const (
	Undecided Stability = iota
	Stable
	Unstable
	Approximate
)

// A Point is a point of a branch.
type Point struct {
	Parameter, Measure float64
	// Stability holds on both sides of an ordinary point. That of a special point is used only
	// for the stretch that leads from it straight to another special point.
	Stability Stability
	Kind      string // "" at an ordinary point, or "fold", "branch", "hopf", "mark" and so on
}

// stretch returns the stability between points i and i+1.
func (b Branch) stretch(i int) Stability {
	p, q := b.Points[i], b.Points[i+1]
	switch {
	case p.Kind != "" && q.Kind == "":
		return q.Stability
	case p.Kind == "" && q.Kind == "" && p.Stability != q.Stability:
		return Undecided
	}
	return p.Stability
}

var (
	stabilityLines = map[Stability]Curve{
		Stable:      {Label: "stable", Line: Solid, Width: 1.7},
		Unstable:    {Label: "unstable", Line: Dashed, Width: 0.9},
		Undecided:   {Label: "undecided", Line: Dotted, Width: 1},
		Approximate: {Label: "approximation", Line: DashDotted, Width: 0.6},
	}
	kindMarkers = map[string]Markers{
		"branch":          {Label: "branch point", Shape: Circle, Open: true},
		"fold":            {Label: "fold", Shape: Diamond},
		"hopf":            {Label: "Hopf", Shape: Square},
		"mark":            {Label: "mark", Shape: Plus},
		"period-doubling": {Label: "period doubling", Shape: Triangle},
		"torus":           {Label: "torus", Shape: TriangleDown},
		"cusp":            {Label: "cusp", Shape: Star},
		"bogdanov-takens": {Label: "Bogdanov–Takens", Shape: Square, Open: true},
		"bautin":          {Label: "Bautin", Shape: Triangle, Open: true},
	}
)

// colors gives each branch the colour of its name: its own, or black for the first, then the house colours, and grey
// once those run out. It also returns the first branch of each name that has a colour to itself.
func (d Diagram) colors() (colors []color.Color, named []int) {
	for i, b := range d.Branches {
		k := slices.IndexFunc(named, func(j int) bool { return b.Name != "" && d.Branches[j].Name == b.Name })
		if k < 0 && (len(named) < len(houseColors) || b.Color != nil) {
			k, named = len(named), append(named, i)
		}
		switch {
		case k < 0:
			colors = append(colors, grey)
		case d.Branches[named[k]].Color != nil:
			colors = append(colors, d.Branches[named[k]].Color)
		case k == 0:
			colors = append(colors, ink)
		default:
			colors = append(colors, Color(k-1))
		}
	}
	return colors, named
}

// Figure draws the diagram: one row of panels, and a thumbnail for each name that has a pattern.
func (d Diagram) Figure() Figure {
	colors, named := d.colors()
	parameter := Symbol(d.Parameter)
	main := Panel{
		X: Axis{Label: parameter}, Y: Axis{Label: Symbol(d.Measure)}, Aspect: 0.62,
		Layers: slices.Concat(d.keys(colors, named), d.fills(), d.layers(colors, 0)),
	}
	fig := Figure{Title: d.Title, Width: 400, SharedLegend: true, Rows: [][]Panel{{main}}}
	if onset, ok := d.onsetPanel(colors, parameter); ok {
		main.Aspect, onset.Aspect = 0.95, 0.95
		fig.Width, fig.Rows[0] = pageWidth, []Panel{main, onset}
	}
	for _, i := range named {
		same := func(b Branch) bool { return b.Name == d.Branches[i].Name && b.Pattern != nil && !b.Pattern.uniform() }
		if k := slices.IndexFunc(d.Branches[i:], same); k >= 0 {
			fig.Thumbnails = append(fig.Thumbnails, d.Branches[i+k].Pattern.Thumbnail(d.Branches[i].Name, colors[i]))
		}
	}
	if len(fig.Thumbnails) > 4 {
		fig.Width = pageWidth
	}
	return fig
}

// fills colours the regions, first in those house colours that are light.
func (d Diagram) fills() (layers []Layer) {
	tints := []int{4, 5, 2, 3, 6, 8}
	var labels []string
	for _, r := range d.Regions {
		labels = lists.Include(labels, r.Label)
		if r.Color == nil {
			c := rgba(Color(tints[slices.Index(labels, r.Label)%len(tints)]))
			r.Color = color.NRGBA{c.R, c.G, c.B, 64}
		}
		layers = append(layers, r)
	}
	return layers
}

// otherNames is the legend's entry for the branches that the colours did not last for.
const otherNames = "others"

// keys returns empty layers that make the legend: names, then stabilities and kinds of point.
func (d Diagram) keys(colors []color.Color, named []int) []Layer {
	var keys []Layer
	for _, i := range named {
		keys = append(keys, Curve{Label: d.Branches[i].Name, Color: colors[i], Width: 3, keyed: keyed{keyOnly: true}})
	}
	if len(named) >= len(houseColors) {
		keys = append(keys, Curve{Label: otherNames, Color: grey, Width: 3, keyed: keyed{keyOnly: true}})
	}
	for _, s := range []Stability{Stable, Unstable, Undecided, Approximate} {
		// Where curves have no stability, one in doubt is still told from the rest.
		if key := stabilityLines[s]; !d.Plain || s == Undecided {
			key.Color, key.keyed = ink, keyed{keyOnly: true, group: 1}
			keys = append(keys, key)
		}
	}
	for _, kind := range slices.Sorted(slices.Values(d.kinds())) {
		key := d.kindMarker(kind)
		key.Color, key.keyed = ink, keyed{keyOnly: true, group: 1}
		keys = append(keys, key)
	}
	return keys
}

// kinds lists those of the special points, in the order in which they first appear.
func (d Diagram) kinds() (kinds []string) {
	for _, b := range d.Branches {
		for _, p := range b.Points {
			kinds = lists.Include(kinds, p.Kind)
		}
	}
	return slices.DeleteFunc(kinds, func(kind string) bool { return kind == "" })
}

// kindMarker gives a kind that has no marker of its own one of those left over, by its place among such kinds.
func (d Diagram) kindMarker(kind string) Markers {
	if m, ok := kindMarkers[kind]; ok {
		return m
	}
	spare := []Markers{{Shape: Cross}, {Shape: Circle}, {Shape: Diamond, Open: true}, {Shape: TriangleDown, Open: true}, {Shape: Star, Open: true}}
	others := slices.DeleteFunc(d.kinds(), func(kind string) bool { return kindMarkers[kind].Label != "" })
	m := spare[max(0, slices.Index(others, kind))%len(spare)]
	m.Label = kind
	return m
}

// layers draws the branches against the parameter less origin. What is stable lies on top. Of markers that would
// overlap, one where the stability changes is drawn before one within an unstable stretch, and a parent's before its child's.
func (d Diagram) layers(colors []color.Color, origin float64) []Layer {
	var unstable, minor, stable, inner, major []Layer
	crowded := d.count("branch") > 12
	for k, b := range d.Branches {
		name := b.Name
		if colors[k] == color.Color(grey) {
			name = otherNames
		}
		for start, end := 0, 0; start < len(b.Points)-1; start = end {
			s := b.stretch(start)
			for end < len(b.Points)-1 && b.stretch(end) == s {
				end++
			}
			curve := stabilityLines[s]
			curve.Label, curve.Color, curve.shows = "", colors[k], []string{name, curve.Label}
			for _, p := range b.Points[start : end+1] {
				curve.X, curve.Y = append(curve.X, p.Parameter-origin), append(curve.Y, p.Measure)
			}
			if len(b.Lower) == len(b.Points) {
				curve.X, curve.Y = slices.Concat(curve.X, []float64{math.NaN()}, curve.X), slices.Concat(curve.Y, []float64{math.NaN()}, b.Lower[start:end+1])
			}
			if s == Stable {
				stable = append(stable, curve)
			} else {
				unstable = append(unstable, curve)
			}
		}

		// Branch points inside an unstable stretch can number hundreds. If there are many they are
		// small and thinned out, so that the dashes and the points that matter stay in sight.
		crowd := Markers{Color: colors[k], Open: true, Size: 1.25, yields: true, apart: 6, keyed: keyed{shows: []string{kindMarkers["branch"].Label}}}
		for i, p := range b.Points {
			if p.Kind == "" || d.Kinds != nil && !slices.Contains(d.Kinds, p.Kind) {
				continue
			}
			inside := len(b.Points) > 1 && b.stretch(max(0, i-1)) == Unstable && b.stretch(min(i, len(b.Points)-2)) == Unstable
			m := d.kindMarker(p.Kind)
			m.Label, m.Color, m.shows, m.yields = "", colors[k], []string{m.Label}, true
			if len(b.Points) == 1 {
				m.shows = append(m.shows, name)
			}
			m.X, m.Y = []float64{p.Parameter - origin}, []float64{p.Measure}
			switch {
			case crowded && inside && p.Kind == "branch" && i > 0 && i < len(b.Points)-1:
				crowd.X, crowd.Y = append(crowd.X, m.X...), append(crowd.Y, m.Y...)
			case inside || p.Kind == "mark":
				inner = append(inner, m)
			default:
				major = append(major, m)
			}
		}
		minor = append(minor, crowd)
		if len(b.Points) == 1 && b.Points[0].Kind == "" {
			minor = append(minor, Markers{
				X: []float64{b.Points[0].Parameter - origin}, Y: []float64{b.Points[0].Measure}, Color: colors[k], Size: 1.8,
				Open: b.Points[0].Stability != Stable, keyed: keyed{shows: []string{name}},
			})
		}
	}
	slices.Reverse(inner)
	slices.Reverse(major)
	return slices.Concat(unstable, minor, stable, inner, major)
}

func (d Diagram) count(kind string) (n int) {
	for _, b := range d.Branches {
		n += lists.Count(b.Points, func(p Point) bool { return p.Kind == kind })
	}
	return n
}

// onsetPanel reaches down to a decade below the special point nearest the onset.
// It reports false if there is no onset, or no branch that is not flat at 0.
func (d Diagram) onsetPanel(colors []color.Color, parameter string) (Panel, bool) {
	if d.Onset == nil {
		return Panel{}, false
	}
	var measures, offsets span
	for _, b := range d.Branches {
		for _, p := range b.Points {
			measures.add(p.Measure)
			offsets.add(math.Abs(p.Parameter - *d.Onset))
		}
	}
	if measures.hi <= 0 || offsets.hi <= 0 {
		return Panel{}, false
	}
	// Smaller values than these are the rounding errors of a flat branch, and of the onset itself.
	flat, atOnset := 1e-9*measures.hi, 1e-10*max(offsets.hi, math.Abs(*d.Onset))
	lowest, nearest := measures.hi, offsets.hi/100
	d.Branches = slices.Clone(d.Branches)
	for k, b := range d.Branches {
		d.Branches[k].Points = slices.Clone(b.Points)
		for i, p := range b.Points {
			if p.Measure <= flat {
				d.Branches[k].Points[i].Measure = math.NaN()
				continue
			}
			lowest = min(lowest, p.Measure)
			if offset := math.Abs(p.Parameter - *d.Onset); p.Kind != "" && offset > atOnset {
				nearest = min(nearest, offset)
			}
		}
	}
	if math.Abs(*d.Onset) > atOnset {
		parameter += map[bool]string{true: " − ", false: " + "}[*d.Onset > 0] + strconv.FormatFloat(math.Abs(*d.Onset), 'g', 8, 64)
	}
	return Panel{
		X:      Axis{Label: parameter, Scale: SymLog, Threshold: math.Pow10(int(math.Floor(math.Log10(nearest))) - 1)},
		Y:      Axis{Label: Symbol(d.Measure), Scale: Log, Min: lowest / 1.3, Max: measures.hi * 1.3},
		Layers: append([]Layer{Rule{Vertical: true, Color: rgb(0xcccccc)}}, d.layers(colors, *d.Onset)...),
	}, true
}
