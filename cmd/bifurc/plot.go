package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/study"
)

func init() {
	register(command{
		name: "plot", args: "DIR...", bare: true,
		summary: "Draw a figure for print from saved runs",
		help: `DIR is what --out wrote. Nothing is computed. With no flags the run's own figure is drawn; several runs are
overlaid. An argument that ends in .toml is a file of these flags, which may also list runs and panels.

In labels, what stands between dollar signs is mathematics, as in LaTeX. Text keeps its size whatever the width.`,
		example: `bifurc plot neuron --y period --logy --width 86mm --out period.pdf
bifurc plot slow fast --xlabel '$I_{\mathrm{app}}$ (µA/cm²)' --grey --out both.pgf
bifurc plot figure2.toml`,
		setup: plotSetup,
	})
}

// plotRequest is what the flags, or a file of them, ask for.
type plotRequest struct {
	study.PlotOptions
	heights       []string // the columns of --y, each for a panel
	outs, formats []string
	force         bool
}

// panelFlags declares the settings that each panel may have for itself.
func panelFlags(fs *pflag.FlagSet, p *study.PlotPanel, heights *[]string) {
	fs.StringVar(&p.X, "x", p.X, "the `COLUMN` on the horizontal axis")
	fs.StringSliceVar(heights, "y", *heights, "the `COLUMNS` on the vertical axis, one panel each; cycles also have frequency, which is 1/period")
	fs.StringVar(&p.Figure, "figure", p.Figure, "redraw the run's figure `NAME[:PANEL]`")
	fs.StringVar(&p.Table, "table", p.Table, "draw the table `NAME`")
	fs.StringSliceVar(&p.By, "by", p.By, "with --table: draw a curve for each value of these `COLUMNS`")
	fs.StringArrayVar(&p.Where, "where", p.Where, "keep the rows that meet a `CONDITION`; repeatable")
	fs.BoolVar(&p.Points, "points", p.Points, "draw each row as a dot")
	fs.BoolVar(&p.Onset, "onset", p.Onset, "draw against the distance from the first bifurcation, on logarithmic axes")
	fs.StringSliceVar(&p.Branches, "branches", p.Branches, "draw only these `BRANCHES`, by number or name")
	fs.StringSliceVar(&p.Markers, "markers", p.Markers, "mark only these `KINDS` of special point, or none")
	fs.StringVar(&p.XLim, "xlim", p.XLim, "the limits `A:B` of the horizontal axis; either may be left out")
	fs.StringVar(&p.YLim, "ylim", p.YLim, "the limits `A:B` of the vertical axis")
	fs.BoolVar(&p.LogX, "logx", p.LogX, "make the horizontal axis logarithmic")
	fs.BoolVar(&p.LogY, "logy", p.LogY, "make the vertical axis logarithmic")
	fs.StringVar(&p.XLabel, "xlabel", p.XLabel, "the `TEXT` on the horizontal axis")
	fs.StringVar(&p.YLabel, "ylabel", p.YLabel, "the `TEXT` on the vertical axis")
	fs.StringVar(&p.Title, "title", p.Title, "the `TEXT` above the panel")
	fs.StringArrayVar(&p.Labels, "label", p.Labels, "a run's `TEXT` in the legend; give one for each run")
	fs.StringArrayVar(&p.Rename, "rename", p.Rename, "change an entry of the legend, as `BRANCH=TEXT`; repeatable")
	fs.Var(wordFlag(&p.ColorBy, "name", "branch", "run"), "color-by", "give a colour to each name, branch or run")
	fs.Float64Var(&p.Aspect, "aspect", p.Aspect, "the height of a panel over its width, as a `NUMBER`")
}

func plotSetup(fs *pflag.FlagSet) runFunc {
	var r plotRequest
	fs.StringArrayVar(&r.outs, "out", nil, "write to `PATH`: a .pdf, .svg, .png or .pgf file, or a folder; repeatable (default plot.pdf)")
	fs.StringSliceVar(&r.formats, "format", nil, "write each of these `FORMATS`, in place of that of --out: pdf, svg, png, pgf")
	fs.BoolVar(&r.force, "force", false, "replace a file that bifurc did not draw")
	fs.Var(lengthFlag(&r.Width, ""), "width", "the figure's width, in mm, cm, in, bp or TeX's pt")
	fs.Var(lengthFlag(&r.FontSize, "bp"), "font-size", "the size of all its type (default 8 points)")
	fs.IntVar(&r.DPI, "dpi", 600, "`N` pixels to the inch, in PNG and in pictures")
	panelFlags(fs, &r.PlotPanel, &r.heights)
	fs.IntVar(&r.Columns, "columns", 0, "put `N` panels in a row (default: as many as fit)")
	fs.Var(wordFlag(&r.Legend, "above", "inside", "none"), "legend", "put the legend above, inside or none")
	fs.StringSliceVar(&r.Colors, "colors", nil, "the `COLORS` in the legend's order, or as BRANCH=COLOR: names such as blue, or #rrggbb")
	fs.BoolVar(&r.Grey, "grey", false, "draw in greys")
	fs.StringSliceVar(&r.Thumbnails, "thumbnails", nil, "show these `STATES` below, as BRANCH:POINT or BRANCH@VALUE, or none")
	return func(_ context.Context, j *job) (*result, error) {
		err := r.complete(fs, j.args)
		if err != nil {
			return nil, badInput(err)
		}
		paths, err := r.paths()
		if err != nil {
			return nil, badInput(err)
		}
		figure, err := study.Plot(r.PlotOptions)
		if err == nil {
			err = writeFigure(figure, paths, r.force)
		}
		if err != nil {
			return nil, err
		}
		fmt.Fprintf(j.stdout, "Wrote %s.\n", strings.Join(paths, ", "))
		return nil, nil
	}
}

// complete reads the arguments, and the file of settings if one of them names it.
func (r *plotRequest) complete(fs *pflag.FlagSet, args []string) (err error) {
	var file string
	for _, arg := range args {
		switch {
		case extension(arg) != ".toml":
			r.Runs = append(r.Runs, arg)
		case file != "":
			return errors.New("one figure has one file of settings")
		default:
			file = arg
		}
	}
	if file != "" {
		err = r.readSettings(fs, file)
	}
	if r.Panels == nil && len(r.heights) > 1 {
		r.Panels = panelsFor(r.PlotPanel, r.heights)
	}
	r.Y, r.FontSize = strings.Join(r.heights, ","), cmp.Or(r.FontSize, 8)
	return err
}

// panelsFor returns a panel for each column on the vertical axis.
func panelsFor(p study.PlotPanel, heights []string) (panels []study.PlotPanel) {
	for _, p.Y = range heights {
		panels = append(panels, p)
	}
	if panels == nil {
		return []study.PlotPanel{p}
	}
	return panels
}

// paths returns the files to write.
func (r *plotRequest) paths() (paths []string, err error) {
	for _, format := range r.formats {
		if !slices.Contains(figureFormats, format) {
			return nil, param.Unknown("format", format, figureFormats)
		}
	}
	if r.outs == nil {
		r.outs = []string{"plot.pdf"}
	}
	for _, out := range r.outs {
		stem, formats := strings.TrimSuffix(out, filepath.Ext(out)), []string{strings.TrimPrefix(extension(out), ".")}
		switch {
		case out == "":
			return nil, errors.New("--out needs the name of a file")
		case slices.Contains([]string{"eps", "ps", "jpg", "jpeg", "tif", "tiff", "gif", "tex"}, formats[0]):
			return nil, fmt.Errorf("--out %s: %w", out, param.Unknown("format", formats[0], figureFormats))
		case !slices.Contains(figureFormats, formats[0]):
			stem, formats = filepath.Join(out, "plot"), figureFormats
		case r.formats == nil:
			paths = append(paths, out)
			continue
		}
		if r.formats != nil {
			formats = r.formats
		}
		paths = append(paths, affixed(stem+".", formats, "")...)
	}
	return paths, nil
}

// lengthFlag is a length with a unit, held in points of 1/72 inch. If there is a usual unit it may be left out, and pt
// means it.
func lengthFlag(points *float64, usual string) *textFlag {
	units := map[string]float64{"mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72, "bp": 1, "pt": 72 / 72.27}
	if usual != "" {
		units["pt"] = units[usual]
	}
	return &textFlag{kind: "LENGTH", text: func() string { return "" }, set: func(text string) error {
		number, unit := strings.TrimSpace(text), usual
		if n := len(number) - 2; n > 0 && units[number[n:]] > 0 {
			number, unit = number[:n], number[n:]
		}
		value, err := param.Number(number)
		if err != nil || unit == "" || value <= 0 {
			return fmt.Errorf("%q is not a length such as 86mm, 3.4in or 246pt", text)
		}
		*points = value * units[unit]
		return nil
	}}
}
