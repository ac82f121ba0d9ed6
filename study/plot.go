package study

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/reports"
)

// PlotOptions are the flags of bifurc plot. With Runs alone they give the run's own figure.
type PlotOptions struct {
	// PlotPanel is the figure's one panel, unless there are Panels.
	PlotPanel
	Panels []PlotPanel
	// Width and FontSize are in points of 1/72 inch, and Columns is the number of panels in a row.
	Width, FontSize float64
	Columns, DPI    int
	Grey            bool
	// Legend is "above", "inside" or "none".
	Legend string
	// Colors lists COLOR, for the legend's entries in their order, and NAME=COLOR.
	Colors []string
	// Thumbnails lists BRANCH:POINT and BRANCH@VALUE, or is "none".
	Thumbnails []string
}

// A PlotPanel says what one panel shows. In its labels, what stands between dollar signs is mathematics.
type PlotPanel struct {
	// Runs are the directories to overlay, and Labels their entries in the legend.
	Runs, Labels []string
	// Figure names a figure of the run, as NAME or NAME:PANEL. Table names a table to draw in its place.
	Figure, Table string
	// X and Y name columns. By names those that tell a table's curves apart, and Where keeps some rows.
	X, Y      string
	By, Where []string
	// Points draws a table's rows as dots. Onset draws a diagram against the distance from its first bifurcation.
	Points, Onset bool
	// Branches lists numbers and names, Rename has NAME=LABEL, and Markers lists kinds of special point, or is "none".
	Branches, Rename, Markers []string
	// ColorBy is "name", "branch" or "run".
	ColorBy string
	// XLim and YLim are A:B, where either end may be left out.
	XLim, YLim            string
	LogX, LogY            bool
	XLabel, YLabel, Title string
	// Aspect is the height of the frame over its width.
	Aspect float64

	ownAxes bool // they are those of a diagram's own figure
	several bool // the figure has other panels, so this one brings none with it
}

// Plot draws a figure from saved runs. It computes nothing.
func Plot(o PlotOptions) (reports.Figure, error) {
	fig, err := (&plotter{runs: map[string]*savedRun{}}).figure(o)
	return fig, badInput(err)
}

// A plotter holds what the panels of a figure share.
type plotter struct {
	runs map[string]*savedRun
	// series are the legend's names so far. palette and chosen are the user's colours, in order and by name.
	series     []string
	palette    []color.Color
	chosen     map[string]color.Color
	used       map[string]bool // the keys of chosen that a curve has had
	thumbnails []string
}

func (p *plotter) run(dir string) (run *savedRun, err error) {
	if p.runs[dir] == nil {
		p.runs[dir], err = loadRun(dir)
	}
	return p.runs[dir], err
}

func (o PlotOptions) check() error {
	switch {
	case o.Width != 0 && !(o.Width >= 72 && o.Width <= 2000):
		return errors.New("--width must be from 26mm to 700mm")
	case o.FontSize != 0 && !(o.FontSize >= 4 && o.FontSize <= 48):
		return errors.New("--font-size must be from 4 to 48 points")
	case o.Width != 0 && o.Width < 9*o.FontSize:
		return errors.New("--width leaves no room for axes beside type of that size")
	case o.DPI != 0 && (o.DPI < 50 || o.DPI > 1200):
		return errors.New("--dpi must be from 50 to 1200")
	case o.Columns < 0:
		return errors.New("--columns cannot be negative")
	case !slices.Contains([]string{"", "above", "inside", "none"}, o.Legend):
		return param.Unknown("legend", o.Legend, []string{"above", "inside", "none"})
	}
	return nil
}

func (p *plotter) figure(o PlotOptions) (fig reports.Figure, err error) {
	err = errors.Join(o.check(), p.readColors(o.Colors))
	if err != nil {
		return fig, err
	}
	p.thumbnails = o.Thumbnails
	panels := o.Panels
	if panels == nil {
		panels = []PlotPanel{o.PlotPanel}
	}
	for i, panel := range panels {
		panel.several = len(panels) > 1
		part, err := p.panel(panel)
		if err != nil && len(panels) > 1 {
			err = fmt.Errorf("panel %d: %w", i+1, err)
		}
		if err != nil {
			return fig, err
		}
		if i == 0 {
			fig = part
			continue
		}
		fig.Title, fig.Width, fig.SharedLegend = "", 0, fig.SharedLegend && part.SharedLegend
		fig.Rows = [][]reports.Panel{slices.Concat(slices.Concat(fig.Rows...), slices.Concat(part.Rows...))}
		if fig.Thumbnails == nil {
			fig.Thumbnails = part.Thumbnails
		}
	}
	for name := range p.chosen {
		if !p.used[name] {
			return fig, fmt.Errorf("--colors: %w", param.Unknown("curve", name, p.series))
		}
	}
	if slices.Equal(o.Thumbnails, []string{"none"}) {
		fig.Thumbnails = nil
	} else if o.Thumbnails != nil && fig.Thumbnails == nil {
		return fig, errors.New("--thumbnails: the run has no pictures of its states")
	}
	o.arrange(&fig, len(panels) > 1)
	return fig, nil
}

// The least widths of a panel, in units of the type's size: with axes, and of a picture.
const narrowestPlot, narrowestPicture = 17, 7

// arrange sets the figure's size and style, and breaks rows that its width has no room for.
func (o PlotOptions) arrange(fig *reports.Figure, lettered bool) {
	const pageWidth, smallType = 480, 8 // points, as in package reports
	fig.Width, fig.TypeSize, fig.Grey, fig.DPI = cmp.Or(o.Width, fig.Width), o.FontSize, o.Grey, o.DPI
	if o.Legend != "" {
		fig.SharedLegend, fig.NoLegend = o.Legend == "above", o.Legend == "none"
	}
	blank := func(p reports.Panel) bool { return p.Layers == nil && p.Title == "" }
	all := slices.DeleteFunc(slices.Concat(fig.Rows...), blank)
	narrowest := narrowestPicture
	if slices.ContainsFunc(all, func(p reports.Panel) bool { return !p.Bare }) {
		narrowest = narrowestPlot
	}
	columns := o.Columns
	fitting := max(1, int(cmp.Or(fig.Width, pageWidth)/(float64(narrowest)*cmp.Or(o.FontSize, smallType))))
	crowded := slices.ContainsFunc(fig.Rows, func(row []reports.Panel) bool { return len(row) > fitting })
	if columns == 0 && (lettered || crowded && o.Width+o.FontSize > 0) {
		rows := (len(all) + fitting - 1) / fitting
		columns = (len(all) + rows - 1) / max(1, rows)
	}
	if columns == 0 {
		return
	}
	for i := range all {
		if lettered {
			all[i].Letter = "(" + string(rune('a'+i%26)) + ")"
		}
		if columns == 1 && !lettered && o.Aspect == 0 {
			all[i].Aspect = min(all[i].Aspect, 0.7) // panels that stood side by side would fill a page
		}
	}
	fig.Rows = reports.Grid(columns, all...).Rows
}

// panel draws one panel, or the several that a run's own figure has.
func (p *plotter) panel(o PlotPanel) (fig reports.Figure, err error) {
	var runs []*savedRun
	for _, dir := range o.Runs {
		run, err := p.run(dir)
		if err != nil {
			return fig, err
		}
		runs = append(runs, run)
	}
	switch {
	case len(runs) == 0:
		return fig, errors.New("no run is given")
	case o.Labels != nil && len(o.Labels) != len(runs):
		return fig, fmt.Errorf("--label is given %s, for %s", counted(len(o.Labels), "time", "times"), counted(len(runs), "run", "runs"))
	case !(o.Aspect >= 0 && o.Aspect <= 1.6):
		return fig, errors.New("--aspect must be from 0 to 1.6")
	case o.Figure != "" && (o.shapesCurves() || len(runs) > 1):
		return fig, errors.New("--figure redraws one run's figure whole; to choose or overlay its curves, draw their --table")
	}
	stored := runs[0].storedFigures()
	if o.Figure != "" || !runs[0].isDiagram() && len(stored) > 0 && !o.shapesCurves() && len(runs) == 1 {
		fig, err = runs[0].storedFigure(o.Figure)
	} else {
		fig, err = p.curves(o, runs)
	}
	if err != nil {
		return fig, err
	}
	for _, row := range fig.Rows {
		for i := range row {
			err = cmp.Or(err, o.dress(&row[i]))
		}
	}
	title, titleErr := reports.Mathematics(o.Title)
	if len(slices.Concat(fig.Rows...)) == 1 && title != "" {
		fig.Rows[0][0].Title, fig.Title = title, ""
	} else {
		fig.Title = cmp.Or(title, fig.Title)
	}
	return fig, cmp.Or(err, titleErr)
}

// shapesCurves reports whether the options ask for what only a run's tables can give.
func (o PlotPanel) shapesCurves() bool {
	return o.Table+o.X+o.Y+o.ColorBy != "" || o.Points || o.Onset || len(slices.Concat(o.By, o.Where, o.Branches, o.Rename, o.Markers, o.Labels)) > 0
}

// dress gives a panel the user's axes.
func (o PlotPanel) dress(panel *reports.Panel) error {
	if panel.Bare || panel.Layers == nil {
		return nil
	}
	panel.Aspect = cmp.Or(o.Aspect, panel.Aspect)
	return errors.Join(dressAxis(&panel.X, "x", o.XLabel, o.XLim, o.LogX), dressAxis(&panel.Y, "y", o.YLabel, o.YLim, o.LogY))
}

func dressAxis(a *reports.Axis, name, label, limits string, log bool) error {
	text, err := reports.Mathematics(label)
	if err != nil {
		return fmt.Errorf("--%slabel: %w", name, err)
	}
	a.Label = cmp.Or(text, a.Label)
	if log && a.Scale != reports.Log {
		a.Scale, a.Ticks = reports.Log, nil
	}
	if limits == "" {
		return nil
	}
	ends := strings.Split(limits, ":")
	if len(ends) != 2 {
		return fmt.Errorf("--%slim %s: expected A:B, A: or :B", name, limits)
	}
	for i, end := range []*float64{&a.Min, &a.Max} {
		*end = math.NaN()
		if strings.TrimSpace(ends[i]) != "" {
			*end, err = param.Number(ends[i])
		}
		if err == nil && *end <= 0 && a.Scale == reports.Log {
			err = errors.New("a logarithmic axis needs positive limits")
		}
		if err == nil && i == 1 && a.Min >= a.Max {
			err = errors.New("the first limit must be the lower")
		}
		if err != nil {
			return fmt.Errorf("--%slim %s: %w", name, limits, err)
		}
	}
	return nil
}

// storedFigureSuffix ends the name of the file that holds a figure's data in a run directory.
const storedFigureSuffix = ".json.gz"

func (run *savedRun) storedFigures() (names []string) {
	for _, file := range run.Files {
		if name, ok := strings.CutSuffix(file, storedFigureSuffix); ok {
			names = append(names, name)
		}
	}
	return names
}

// storedFigure reads NAME or NAME:PANEL. With no name it takes the figure that is called as the command is, or the first.
func (run *savedRun) storedFigure(spec string) (fig reports.Figure, err error) {
	name, number, one := strings.Cut(spec, ":")
	names := run.storedFigures()
	if name == "" && len(names) > 0 {
		name = names[max(0, slices.Index(names, run.Command))]
	}
	if !slices.Contains(names, name) {
		if slices.Contains(run.Files, name+".svg") {
			return fig, fmt.Errorf("%s is from a version that kept no data for its figures; draw one of its tables with --table, --x and --y", run.dir)
		}
		return fig, param.Unknown("figure", name, names)
	}
	data, err := run.readFile(name + storedFigureSuffix)
	if err == nil {
		fig, err = reports.ReadFigure(bytes.NewReader(data))
	}
	if err != nil {
		return fig, fmt.Errorf("the figure %s of %s: %w", name, run.dir, err)
	}
	if !one {
		return fig, nil
	}
	panels := slices.DeleteFunc(slices.Concat(fig.Rows...), func(p reports.Panel) bool { return p.Layers == nil })
	n, err := strconv.Atoi(number)
	if err != nil || n < 1 || n > len(panels) {
		return fig, fmt.Errorf("--figure %s: the panels are 1 to %d", spec, len(panels))
	}
	return reports.Figure{Rows: [][]reports.Panel{{panels[n-1]}}, SharedLegend: fig.SharedLegend}, nil
}

// colorNames are black and the house colours, in the order in which curves take them.
var colorNames = strings.Fields("black blue red green pink orange sky purple brown olive wine teal grey")

func seriesColor(i int) color.Color {
	if i == 0 {
		return color.Gray{Y: 0x22}
	}
	return reports.Color(i - 1)
}

func (p *plotter) readColors(list []string) error {
	p.chosen, p.used = map[string]color.Color{}, map[string]bool{}
	for _, item := range list {
		cut := strings.LastIndex(item, "=")
		text := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(item[cut+1:])), "gray", "grey")
		var c color.Color
		hex, err := strconv.ParseUint(strings.TrimPrefix(text, "#"), 16, 24)
		switch {
		case slices.Contains(colorNames, text):
			c = seriesColor(slices.Index(colorNames, text))
		case err == nil && len(text) == len("#rrggbb") && text[0] == '#':
			c = color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
		default:
			return fmt.Errorf("--colors: %w", param.Unknown("colour", text, append(slices.Clone(colorNames), "#rrggbb")))
		}
		if cut < 0 {
			p.palette = append(p.palette, c)
		} else {
			p.chosen[strings.ToLower(strings.TrimSpace(item[:cut]))] = c
		}
	}
	return nil
}

// reserveColors keeps the colours of curves that may not be drawn, if there are enough, so that a branch has one colour
// in all the figures of a manuscript.
func (p *plotter) reserveColors(all []series) {
	names := slices.Clone(p.series)
	for _, s := range all {
		names = lists.Include(names, s.Name)
	}
	if p.palette == nil && len(names) < len(colorNames) {
		p.series = names
	}
}

// paint gives a curve the colour that its name has in every panel. Once the colours have run out, curves are "others".
func (p *plotter) paint(s *series) {
	p.series = lists.Include(p.series, s.Name)
	switch i, last := slices.Index(p.series, s.Name), len(colorNames)-1; {
	case i < len(p.palette):
		s.Color = p.palette[i]
	case i < last:
		s.Color = seriesColor(i)
	default:
		s.Name, s.Color = "others", seriesColor(last)
	}
	for _, key := range slices.Backward(append(s.keys, s.Name)) {
		if c := p.chosen[strings.ToLower(key)]; c != nil {
			s.Color, p.used[strings.ToLower(key)] = c, true
		}
	}
}
