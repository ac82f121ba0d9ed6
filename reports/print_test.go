package reports

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/internal/numeric/lists"
	"pgregory.net/rapid"
)

func pgf(t interface{ Fatal(...any) }, fig Figure) string {
	var b strings.Builder
	if err := fig.WritePGF(&b, func([]byte) (string, error) { return "picture.png", nil }); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestFormulas(t *testing.T) {
	for _, c := range []struct{ text, shown, tex string }{
		{`$I_{\mathrm{app}}$ (mV)`, "I_app (mV)", `$I_{\mathrm{app}}$ (mV)`},
		{`$\sigma-\sigma_c$`, "σ − σ_c", `$\sigma -\sigma _{c}$`},
		{`$-\frac{a+b}{2}$`, "−(a + b)/2", `$-\frac{a+b}{2}$`},
		{`$\max V^2$`, "max V^2", `$\max V^{2}$`},
		{`$x\text{ in 5%}$`, "x in 5%", `$x\textrm{ in 5\%}$`},
		{`costs $5`, "costs $5", `costs \$5`},
		{`\$5 or \$6`, "$5 or $6", `\$5 or \$6`},
	} {
		label, err := Mathematics(c.text)
		if err != nil || plainText(label) != c.shown || lineTeX(label) != c.tex {
			t.Errorf("%s is shown as %q and set as %s (%v)", c.text, plainText(label), lineTeX(label), err)
		}
	}
	for _, bad := range []string{`$\input{x}$`, `$a_$`, `${a$`, `$a}$`, `$a%$`, `$a^b^c$`, `$\frac{a}$`, `$a^^5c$`, `$\$` + "\\ $"} {
		if label, err := Mathematics(bad); err == nil && strings.Contains(label, formulaOpen) {
			t.Errorf("%s is taken for a formula", bad)
		}
	}
}

// A name may hold anything, even the characters that mark a formula.
func TestNoLabelGivesLaTeXItsOwnCommand(t *testing.T) {
	pieces := rapid.SampledFrom([]string{formulaOpen, formulaClose, `\input`, `\`, "{", "}", "$", "%", "#", "^", "_", "x", `\text`, `\frac`, " "})
	rapid.Check(t, func(t *rapid.T) {
		tex := lineTeX(strings.Join(rapid.SliceOfN(pieces, 0, 12).Draw(t, "label"), ""))
		bare := regexp.MustCompile(`\\[{}$%#_]`).ReplaceAllString(tex, "")
		if strings.Contains(bare, `\input`) || strings.ContainsAny(bare, "%#") || strings.Count(bare, "{") != strings.Count(bare, "}") || strings.Count(bare, "$")%2 != 0 {
			t.Fatalf("LaTeX gets %s", tex)
		}
	})
}

func TestNamesKeepTheirCase(t *testing.T) {
	names := []string{"I_app", "Delta", "V", "X"}
	for name, want := range map[string]string{
		"i_app": `$I_{\mathrm{app}}$`, "delta": `$\Delta$`, "max_v": `$\mathrm{max}\;V$`, "x12": `$X_{12}$`, "w": "$w$", "unstable_before": `unstable\_before`,
	} {
		if got := Float(name).Spelled(names).LaTeX(); got != want {
			t.Errorf("%s is set as %s, want %s", name, got, want)
		}
	}
}

func TestStoredFigureIsDrawnAsTheOriginal(t *testing.T) {
	for _, fig := range []Figure{everyLayer(), crowdedDiagram().Figure()} {
		var data bytes.Buffer
		if err := fig.WriteData(&data); err != nil {
			t.Fatal(err)
		}
		back, err := ReadFigure(&data)
		if err != nil || !bytes.Equal(render(t, back, "svg"), render(t, fig, "svg")) {
			t.Errorf("the figure %q has changed (%v)", fig.Title, err)
		}
	}
	if _, err := ReadFigure(strings.NewReader("no figure")); err == nil {
		t.Error("text is read as a figure")
	}
}

func TestTypeHasItsStatedSizeAtAnyWidth(t *testing.T) {
	fig := crowdedDiagram().Figure()
	for _, width := range []float64{244, 500} {
		fig.Width, fig.TypeSize = width, 8
		var sizes []string
		for _, m := range regexp.MustCompile(`font-size:([\d.]+)px`).FindAllSubmatch(render(t, fig, "svg"), -1) {
			sizes = append(sizes, string(m[1]))
		}
		slices.Sort(sizes)
		if got := slices.Compact(sizes); !slices.Equal(got, []string{"7", "8"}) {
			t.Errorf("at the width %g the type has the sizes %v, want 8 and 7 for scripts", width, got)
		}
		if box := `{\pgfqpoint{` + strconv.Itoa(int(width)) + ".00bp}"; !strings.Contains(pgf(t, fig), box) {
			t.Errorf("the PGF picture is not %g points wide", width)
		}
	}
}

func legendsOf(fig Figure) (labels []string) {
	p := fig.layout()
	legends := []legend{p.legend}
	for _, f := range p.frames {
		legends = append(legends, f.legend)
	}
	for _, l := range legends {
		labels = append(labels, lists.Map(slices.Concat(l.lines...), func(e legendEntry) string { return e.label })...)
	}
	return labels
}

func TestLegendsListWhatCanBeSeenOnce(t *testing.T) {
	x, y := sample(50, 0, 1, math.Sin)
	_, other := sample(50, 0, 1, math.Cos)
	panel := Panel{X: Axis{Max: 1}, Y: Axis{Max: 1}, Layers: []Layer{
		Curve{Label: "covered", X: x, Y: y}, Curve{Label: "on top", X: x, Y: y},
		Curve{Label: "between dashes", X: x, Y: other}, Curve{Label: "dashed", X: x, Y: other, Line: Dashed},
		Curve{Label: "outside", X: []float64{0, 1}, Y: []float64{2, 3}}, Markers{Label: "beyond", X: []float64{2}, Y: []float64{0}},
		Curve{Label: "a speck", X: []float64{0.5, 0.501}, Y: []float64{0.1, 0.1}}, Curve{Label: "a key"},
	}}
	if got, want := legendsOf(Grid(2, panel, panel)), []string{"on top", "between dashes", "dashed", "a key"}; !slices.Equal(got, want) {
		t.Errorf("the legends list %q, want %q", got, want)
	}
	twin := Panel{Layers: []Layer{Curve{Label: "bands", X: x, Y: y, Color: Color(2)}, Curve{X: x, Y: y, Color: Color(2)}}}
	if got := legendsOf(Grid(1, twin)); len(got) != 1 {
		t.Error("a curve under another of its own look has lost its entry")
	}
	red := Panel{Layers: []Layer{Curve{Label: "f", X: x, Y: y, Color: Color(1)}}}
	blue := Panel{Layers: []Layer{Curve{Label: "f", X: x, Y: y, Color: Color(0)}}}
	if got := legendsOf(Grid(2, red, blue)); len(got) != 2 {
		t.Errorf("two curves of one name and two colours have the entries %q", got)
	}
}

func TestMarkersOfADiagramNeverOverlap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := Branch{Name: "b", Points: []Point{{0, 0, Stable, ""}, {1, 1, Stable, "hopf"}}}
		for _, x := range rapid.SliceOfN(rapid.Float64Range(0.9, 1), 1, 30).Draw(t, "folds") {
			b.Points = append(b.Points, Point{x, x, Unstable, "fold"})
		}
		f := Diagram{Branches: []Branch{b}}.Figure().layout().frames[0]
		var drawn []disc
		for _, layer := range f.Layers {
			m, _ := layer.(Markers)
			m.extent(func(x, y float64) {
				p, _ := f.point(x, y)
				if slices.ContainsFunc(drawn, func(d disc) bool { return distance(p, d.centre) < d.radius+m.radius() }) {
					t.Fatalf("the marker at %g lies on another", x)
				}
				drawn = append(drawn, disc{p, m.radius()})
			})
		}
		if m, _ := f.Layers[len(f.Layers)-1].(Markers); m.Shape != Square || len(m.X) != 1 {
			t.Fatal("the first bifurcation has lost its marker")
		}
	})
}

func TestGreyFigureHasNoColourAndLettersItsCurves(t *testing.T) {
	fig := crowdedDiagram().Figure()
	fig.Grey, fig.DPI = true, 72
	img, err := png.Decode(bytes.NewReader(render(t, fig, "png")))
	if err != nil || img.Bounds().Dx() != 480 {
		t.Fatal(img.Bounds(), err)
	}
	for i := range img.Bounds().Dx() * img.Bounds().Dy() {
		if c := color.RGBAModel.Convert(img.At(i%480, i/480)).(color.RGBA); c.R != c.G || c.G != c.B {
			t.Fatalf("the pixel (%d, %d) is %v", i%480, i/480, c)
		}
	}
	if got := legendsOf(fig); !slices.Contains(got, "C: spots") || len(fig.layout().frames[0].letters) != 5 {
		t.Errorf("the legend lists %q", got)
	}
}

func TestOneLimitLeavesTheOtherToTheData(t *testing.T) {
	line := Curve{X: []float64{0, 10}, Y: []float64{0, 100}}
	f := Grid(1, Panel{X: Axis{Min: math.NaN(), Max: 1}, Layers: []Layer{line}}).layout().frames[0]
	if f.x.hi != 1 || f.x.lo > 0 || f.x.lo < -0.1 || f.y.hi < 10 || f.y.hi > 11 {
		t.Errorf("the axes run from %g to %g and from %g to %g", f.x.lo, f.x.hi, f.y.lo, f.y.hi)
	}
}

// The sample is the figure of a sweep, as the first version that stored figures wrote it.
func TestFigureOfFormat1StillOpens(t *testing.T) {
	data, err := os.ReadFile("../testdata/figure-1/phase.json.gz")
	if err != nil {
		t.Fatal(err)
	}
	fig, err := ReadFigure(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	cells, _ := fig.Rows[0][0].Layers[0].(HeatMap)
	if fig.Title != "folds" || len(cells.Values) != 16 || !slices.Equal(legendsOf(fig), []string{"0", "1", "2", "4"}) {
		t.Errorf("the figure is %+v", fig)
	}
}
