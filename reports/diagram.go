package reports

import (
	"image/color"
	"math"
	"slices"
	"strconv"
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
}

// A Branch is one curve of a diagram. Branches of one name share a colour, and the first one's picture.
type Branch struct {
	Name    string
	Points  []Point // in order along the curve, special ones among them
	Pattern *Pattern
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

// A Pattern is a small picture of a state.
type Pattern struct {
	Values  []float64 // row by row, from the bottom
	Cols    int
	Rhombic bool   // the domain's sides meet at 60°, not 90°
	Caption string // set below the picture, such as the value of the parameter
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

// Symbol returns a name as a figure shows it: σ for sigma, θ_{c} for theta_c.
func Symbol(name string) string {
	m := symbolName.FindStringSubmatch(name)
	if m == nil || greekLetters[m[1]] == 0 {
		return name
	}
	if index := m[2] + m[3]; index != "" {
		return string(greekLetters[m[1]]) + "_{" + index + "}"
	}
	return string(greekLetters[m[1]])
}

// colors gives each branch the colour of its name: black for the first, then the house colours,
// and grey once those run out. It also returns the first branch of each name that has a colour of its own.
func (d Diagram) colors() (colors []color.Color, named []int) {
	for i, b := range d.Branches {
		k := slices.IndexFunc(named, func(j int) bool { return b.Name != "" && d.Branches[j].Name == b.Name })
		if k < 0 && len(named) < len(houseColors) {
			k, named = len(named), append(named, i)
		}
		switch k {
		case -1:
			colors = append(colors, grey)
		case 0:
			colors = append(colors, ink)
		default:
			colors = append(colors, Color(k-1))
		}
	}
	return colors, named
}

// Figure draws the diagram.
func (d Diagram) Figure() Figure {
	const picturesPerRow = 6
	colors, named := d.colors()
	parameter := Symbol(d.Parameter)
	main := Panel{
		X: Axis{Label: parameter}, Y: Axis{Label: Symbol(d.Measure)}, Aspect: 0.62,
		Layers: append(d.keys(colors, named), d.layers(colors, 0)...),
	}
	fig := Figure{Title: d.Title, Width: 400, SharedLegend: true, Rows: [][]Panel{{main}}}
	if onset, ok := d.onsetPanel(colors, parameter); ok {
		main.Aspect, onset.Aspect = 0.95, 0.95
		fig.Width, fig.Rows[0] = pageWidth, []Panel{main, onset}
	}

	var pictures []Panel
	for _, i := range named {
		same := func(b Branch) bool { return b.Name == d.Branches[i].Name && b.Pattern != nil }
		if k := slices.IndexFunc(d.Branches[i:], same); k >= 0 {
			pictures = append(pictures, d.Branches[i+k].picture(colors[i]))
		}
	}
	if len(pictures) > 0 {
		fig.Width = pageWidth
		rows := (len(pictures) + picturesPerRow - 1) / picturesPerRow
		for row := range slices.Chunk(pictures, (len(pictures)+rows-1)/rows) {
			fig.Rows = append(fig.Rows, row)
		}
		fig.widestBare = (pageWidth-2*pageMargin+panelGap)/picturesPerRow - panelGap
	}
	return fig
}

// keys returns empty layers that make the legend: names, then stabilities, then kinds of point.
func (d Diagram) keys(colors []color.Color, named []int) []Layer {
	var keys []Layer
	for _, i := range named {
		keys = append(keys, Curve{Label: d.Branches[i].Name, Color: colors[i], Width: 3})
	}
	if slices.Contains(colors, color.Color(grey)) {
		keys = append(keys, Curve{Label: "others", Color: grey, Width: 3})
	}
	seen := map[Stability]bool{}
	var kinds []string
	for _, b := range d.Branches {
		for i, p := range b.Points {
			if i > 0 {
				seen[b.stretch(i-1)] = true
			}
			if p.Kind != "" && !slices.Contains(kinds, p.Kind) {
				kinds = append(kinds, p.Kind)
			}
		}
	}
	keys = append(keys, legendBreak{})
	for _, s := range []Stability{Stable, Unstable, Undecided, Approximate} {
		if key := stabilityLines[s]; seen[s] && !d.Plain {
			key.Color = ink
			keys = append(keys, key)
		}
	}
	slices.Sort(kinds)
	for _, kind := range kinds {
		key := kindMarker(kind)
		key.Color = ink
		keys = append(keys, key)
	}
	return keys
}

func kindMarker(kind string) Markers {
	if m, ok := kindMarkers[kind]; ok {
		return m
	}
	return Markers{Label: kind, Shape: Cross}
}

// layers draws the branches against the parameter less origin. What is stable lies on top.
func (d Diagram) layers(colors []color.Color, origin float64) []Layer {
	var unstable, minor, stable, major []Layer
	crowded := d.count("branch") > 12
	for k, b := range d.Branches {
		for start, end := 0, 0; start < len(b.Points)-1; start = end {
			s := b.stretch(start)
			for end < len(b.Points)-1 && b.stretch(end) == s {
				end++
			}
			curve := stabilityLines[s]
			curve.Label, curve.Color = "", colors[k]
			for _, p := range b.Points[start : end+1] {
				curve.X, curve.Y = append(curve.X, p.Parameter-origin), append(curve.Y, p.Measure)
			}
			if s == Stable {
				stable = append(stable, curve)
			} else {
				unstable = append(unstable, curve)
			}
		}

		// Branch points inside an unstable stretch can number hundreds. If there are many they are
		// small and thinned out, so that the dashes and the points that matter stay in sight.
		crowd := Markers{Color: colors[k], Open: true, Size: 1.25, apart: 6}
		inside := func(i int) bool {
			return b.Points[i].Kind == "branch" && i > 0 && i < len(b.Points)-1 && b.stretch(i-1) == Unstable && b.stretch(i) == Unstable
		}
		for i, p := range b.Points {
			if crowded && inside(i) {
				crowd.X, crowd.Y = append(crowd.X, p.Parameter-origin), append(crowd.Y, p.Measure)
			} else if p.Kind != "" {
				m := kindMarker(p.Kind)
				m.Label, m.Color, m.X, m.Y = "", colors[k], []float64{p.Parameter - origin}, []float64{p.Measure}
				major = append(major, m)
			}
		}
		minor = append(minor, crowd)
		if len(b.Points) == 1 {
			minor = append(minor, Markers{X: []float64{b.Points[0].Parameter - origin}, Y: []float64{b.Points[0].Measure}, Color: colors[k], Size: 1.5})
		}
	}
	slices.Reverse(major) // a branch point has the colour of the parent
	return slices.Concat(unstable, minor, stable, major)
}

func (d Diagram) count(kind string) (n int) {
	for _, b := range d.Branches {
		for _, p := range b.Points {
			if p.Kind == kind {
				n++
			}
		}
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
	if *d.Onset != 0 {
		parameter += map[bool]string{true: " − ", false: " + "}[*d.Onset > 0] + strconv.FormatFloat(math.Abs(*d.Onset), 'g', 8, 64)
	}
	return Panel{
		X:      Axis{Label: parameter, Scale: SymLog, Threshold: math.Pow10(int(math.Floor(math.Log10(nearest))) - 1)},
		Y:      Axis{Label: Symbol(d.Measure), Scale: Log, Min: lowest / 1.3, Max: measures.hi * 1.3},
		Layers: append([]Layer{Rule{Vertical: true, Color: rgb(0xcccccc)}}, d.layers(colors, *d.Onset)...),
	}, true
}

// heatMap draws the pattern on a domain with sides of length 1, white at its mean.
func (p Pattern) heatMap() HeatMap {
	mean, size := 0.0, 0.0
	for _, v := range p.Values {
		mean += v / float64(len(p.Values))
	}
	for _, v := range p.Values {
		size = max(size, math.Abs(v-mean))
	}
	size = max(size, 1e-6*math.Abs(mean), 1e-12) // a uniform state stays blank
	m := HeatMap{Values: p.Values, Cols: p.Cols, Box: Box{0, 0, 1, 1}, Palette: Diverging, Min: mean - size, Max: mean + size}
	if p.Rhombic {
		m.Box.Y1, m.Skew = math.Sqrt(3)/2, 0.5
	}
	return m
}

// picture returns the branch's pattern in a border of the branch's colour.
func (b Branch) picture(c color.Color) Panel {
	m := b.Pattern.heatMap()
	const pad = 0.02
	return Panel{
		Title: b.Name, Bare: true, Equal: true,
		X: Axis{Label: b.Pattern.Caption, Min: -pad, Max: 1 + m.Skew + pad}, Y: Axis{Min: -pad, Max: m.Box.Y1 + pad},
		Layers: []Layer{m, Curve{
			X: []float64{0, 1, 1 + m.Skew, m.Skew, 0, 0.5}, Y: []float64{0, 0, m.Box.Y1, m.Box.Y1, 0, 0}, Color: c, Width: 1.8,
		}},
	}
}
