package reports

import (
	"image"
	"image/color"
	"slices"
)

// A Figure is rows of panels. Its height follows from its width.
//
// All text is Unicode. Superscript and subscript characters (10⁻⁸, φ₁) are set as such,
// and so is what stands in ^{...} and _{...}. [Mathematics] makes a label with formulas.
type Figure struct {
	Title string
	Width float64 // in points; 0 chooses by the number of panels, up to the width of a page
	Rows  [][]Panel
	// Thumbnails are small pictures below the rows, as many to a line as the width allows.
	Thumbnails []Panel
	// SharedLegend gathers the legends of all panels in one, above them. Without it only the entries that two panels
	// have stand there. No legend lists a curve or a marker that cannot be seen.
	SharedLegend, NoLegend bool
	// TypeSize is the size in points of all text but scripts. If it is 0, text has 8 to 11 points.
	TypeSize float64
	// Grey draws without colour. Curves that their colours told apart get greys, and letters if they are more than two.
	Grey bool
	// DPI is the resolution of a PNG file, and of the pictures in the other formats; 0 is 216.
	DPI int
}

// Grid returns a figure with the panels in rows of the given length.
func Grid(columns int, panels ...Panel) Figure {
	columns = max(1, min(columns, len(panels)))
	f := Figure{}
	for row := range slices.Chunk(panels, columns) {
		f.Rows = append(f.Rows, slices.Concat(row, make([]Panel, columns-len(row))))
	}
	return f
}

// A Panel is one pair of axes and what is drawn on them. The zero Panel is a blank space.
type Panel struct {
	Title  string
	Letter string // set at the top left, as "(a)"
	X, Y   Axis
	Layers []Layer // later ones lie on top; those with a Label enter the legend
	Equal  bool    // a unit is as long on both axes
	Aspect float64 // height over width of the frame, unless Equal; 0 is 0.7
	Bare   bool    // no frame, ticks or margin round the data, as for a picture
}

// A Scale maps values to positions along an axis.
type Scale int

// The scales of an axis.
const (
	Linear Scale = iota
	Log          // leaves out values that are not positive
	SymLog       // logarithmic on both sides of 0, and linear within the axis's Threshold
)

// An Axis is the label, range and ticks of one side of a panel.
type Axis struct {
	Label     string
	Min, Max  float64 // if they are equal, the range is that of the data; so is an end that is NaN
	Scale     Scale
	Threshold float64 // of SymLog; 0 is 1
	Ticks     []Tick  // nil chooses round numbers
}

// A Tick is a mark on an axis. One with no label is shorter.
type Tick struct {
	At    float64
	Label string
}

// A Layer is something drawn in a panel: a [Curve], [Markers], [Arrows], [Region],
// [Rule], [Note], [HeatMap] or [Image]. Where its Color is nil, a labelled layer takes
// the next of the house colours, and one with no label is dark grey.
type Layer interface {
	// extent calls visit with the points that the axes must hold.
	extent(visit func(x, y float64))
	draw(a *area, c color.Color)
	// key returns the legend's entry, with the colour that the user gave.
	key() legendEntry
}

// A Line is the pattern of a curve.
type Line int

// The patterns of curves.
const (
	Solid Line = iota
	Dashed
	Dotted
	DashDotted
)

// A Curve joins points by straight lines. A NaN breaks it.
type Curve struct {
	Label string
	X, Y  []float64
	Color color.Color
	Line  Line
	Width float64 // in points; 0 is 1.2

	keyed
}

// keyed ties the layers of a [Diagram] to its legend, which explains colours, lines and shapes each on their own.
type keyed struct {
	shows   []string // the entries that explain this layer
	keyOnly bool     // the layer is an entry, which stays if a layer that it explains can be seen
	group   int      // entries of one group share their lines of the legend
}

// A Shape is the form of a marker.
type Shape int

// The shapes of markers.
const (
	Circle Shape = iota
	Square
	Triangle
	Diamond
	Cross
	Plus
	Star
	TriangleDown
)

// Markers are points drawn in one shape.
type Markers struct {
	Label string
	X, Y  []float64
	Color color.Color
	Shape Shape
	Open  bool    // white inside
	Size  float64 // radius in points; 0 is 2.4

	keyed
	// A marker that yields is left out if it overlaps another such above it, or comes within apart points of one.
	yields bool
	apart  float64
}

// Arrows lead from (X, Y) to (X+DX, Y+DY).
type Arrows struct {
	Label        string
	X, Y, DX, DY []float64
	Color        color.Color
	Width        float64 // in points; 0 is 0.6
	Plain        bool    // segments without heads
}

// A Region is a filled polygon. A house colour is lightened for it.
type Region struct {
	Label string
	X, Y  []float64
	Color color.Color
}

// A Rule is a thin line across the panel, at a value of y or, if Vertical, of x.
type Rule struct {
	Label    string
	At       float64
	Vertical bool
	Color    color.Color
	Line     Line
}

// A Note is text centred on a point.
type Note struct {
	X, Y  float64
	Text  string
	Color color.Color
}

// A Box is a rectangle in the units of the axes. The zero Box has one unit for each cell or pixel.
type Box struct{ X0, Y0, X1, Y1 float64 }

// A HeatMap shows values on a grid of cells as colours. NaN is left blank.
// With no values it draws its colour bar alone, as a key to coloured markers.
type HeatMap struct {
	Values   []float64 // row by row, from the bottom
	Cols     int
	Box      Box     // the outer edges of the cells
	Skew     float64 // how far the top edge is shifted in x, for a rhombic domain
	Palette  Palette
	Min, Max float64 // the ends of the palette; if they are equal, those of the data
	Blocks   bool    // one flat colour for each cell, not interpolated
	Bar      string  // the label of a colour bar; "" draws none
	BarTicks []Tick  // nil chooses round numbers
	// Categories, if not nil, name the values 0, 1, ... Each gets a colour and an entry in the legend.
	Categories []string

	strip bool // the range of the values is shown under the picture, on a strip of their colours
}

// An Image is a picture stretched over a box.
type Image struct {
	Image image.Image
	Box   Box
}
