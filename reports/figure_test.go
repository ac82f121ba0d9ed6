package reports

import (
	"bytes"
	"encoding/xml"
	"errors"
	"flag"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

var keep = flag.String("figures", "", "a directory in which to keep the test figures")

func sample(n int, lo, hi float64, f func(float64) float64) (x, y []float64) {
	for i := range n {
		x = append(x, lo+(hi-lo)*float64(i)/float64(n-1))
		y = append(y, f(x[i]))
	}
	return x, y
}

func waves(n int) []float64 {
	values := make([]float64, n*n)
	for i := range values {
		x, y := 6*math.Pi*float64(i%n)/float64(n), 6*math.Pi*float64(i/n)/float64(n)
		values[i] = math.Cos(x) + math.Cos(y) + math.Cos(x-y)
	}
	return values
}

const awkward = `a_b 50% & <c> "d" =e`

func everyLayer() Figure {
	x, sin := sample(200, 0, 6, math.Sin)
	_, cos := sample(200, 0, 6, math.Cos)
	steps, decay := sample(12, 1, 12, func(x float64) float64 { return math.Exp(-2 * x) })
	picture := image.NewGray(image.Rect(0, 0, 8, 8))
	for i := range picture.Pix {
		picture.Pix[i] = uint8(4 * i)
	}
	fig := Grid(2,
		Panel{Title: awkward, X: Axis{Label: "φ₁ ∈ ⟨0, 2π⟩"}, Y: Axis{Label: "σ − σ_{c}"}, Layers: []Layer{
			Region{Label: "band", X: []float64{1, 2, 2, 1}, Y: []float64{-1, -1, 1, 1}}, Rule{},
			Curve{Label: "sin", X: x, Y: sin}, Curve{Label: "cos", X: x, Y: cos, Line: Dashed}, Note{X: 4.7, Y: 0.5, Text: "note"},
		}},
		Panel{X: Axis{Label: "step"}, Y: Axis{Label: "residual", Scale: Log}, Layers: []Layer{
			Curve{X: steps, Y: decay}, Markers{Label: "Newton", X: steps, Y: decay, Shape: Triangle, Open: true},
		}},
		Panel{Equal: true, X: Axis{Label: "x"}, Y: Axis{Label: "y"}, Layers: []Layer{
			HeatMap{Values: waves(48), Cols: 48, Box: Box{0, 0, 1, math.Sqrt(3) / 2}, Skew: 0.5, Palette: Diverging, Bar: "activity"},
			Arrows{X: []float64{0.2}, Y: []float64{0.1}, DX: []float64{0.5}, DY: []float64{0.3}},
		}},
		Panel{Layers: []Layer{
			HeatMap{Values: []float64{0, 1, math.NaN(), 2, 2, 1}, Cols: 3, Categories: []string{"rolls", "spots", "none"}},
			Image{Image: picture, Box: Box{2.1, 0.1, 2.9, 0.9}},
		}})
	fig.Title = "Every layer"
	return fig
}

var figureWriters = map[string]func(Figure, io.Writer) error{"svg": Figure.WriteSVG, "pdf": Figure.WritePDF, "png": Figure.WritePNG}

func render(t testing.TB, fig Figure, format string) []byte {
	var b bytes.Buffer
	if err := figureWriters[format](fig, &b); err != nil {
		t.Fatal(err)
	}
	if *keep != "" {
		if err := os.WriteFile(filepath.Join(*keep, filepath.Base(t.Name())+"."+format), b.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return b.Bytes()
}

func TestFigureHasTheSameBytesEveryTime(t *testing.T) {
	for format := range figureWriters {
		if !bytes.Equal(render(t, everyLayer(), format), render(t, everyLayer(), format)) {
			t.Errorf("two %s files of one figure differ", format)
		}
	}
}

func TestPicturesOfOneSizeKeepTheirOrderInPDF(t *testing.T) {
	var panels []Panel
	for i := range 8 {
		panels = append(panels, Panel{Bare: true, Layers: []Layer{HeatMap{Values: waves(4 + i), Cols: 4 + i}}})
	}
	if !bytes.Equal(render(t, Grid(8, panels...), "pdf"), render(t, Grid(8, panels...), "pdf")) {
		t.Error("two PDF files of one figure differ")
	}
}

func svgText(t testing.TB, svg []byte) string {
	var text strings.Builder
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return text.String()
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			text.Write(data)
		}
	}
}

func TestLabelsStayTextInSVG(t *testing.T) {
	if text := svgText(t, render(t, everyLayer(), "svg")); !strings.Contains(text, awkward) {
		t.Errorf("the title is lost from %q", text)
	}
}

func TestHeatMapRowsRunUpwards(t *testing.T) {
	fig := Grid(1, Panel{Bare: true, Equal: true, Layers: []Layer{
		HeatMap{Values: []float64{0, 1, 1, 1}, Cols: 2, Blocks: true, Palette: Grey},
	}})
	fig.Width = 80
	img, err := png.Decode(bytes.NewReader(render(t, fig, "png")))
	if err != nil {
		t.Fatal(err)
	}
	w, h := img.Bounds().Dx(), img.Bounds().Dy()
	for at, want := range map[image.Point]uint8{{w / 4, 3 * h / 4}: 0, {w / 4, h / 4}: 255, {3 * w / 4, 3 * h / 4}: 255} {
		if got := color.GrayModel.Convert(img.At(at.X, at.Y)).(color.Gray).Y; got != want {
			t.Errorf("grey %d at %v, want %d", got, at, want)
		}
	}
}

func TestAnyDataCanBeDrawn(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, math.NaN(), math.Inf(1), 1e308, -1e308}))
	rapid.Check(t, func(r *rapid.T) {
		x, y := rapid.SliceOfN(value, 0, 4).Draw(r, "x"), rapid.SliceOfN(value, 0, 4).Draw(r, "y")
		scale := Scale(rapid.IntRange(0, 2).Draw(r, "scale"))
		fig := Grid(1, Panel{Title: rapid.StringN(0, 8, -1).Draw(r, "title"), X: Axis{Scale: scale}, Equal: rapid.Bool().Draw(r, "equal"),
			Layers: []Layer{Curve{X: x, Y: y}, Markers{Label: "m", X: x, Y: y}, Region{X: x, Y: y}, Arrows{X: x, Y: y, DX: y, DY: x}}})
		fig.Title = "any"
		var b bytes.Buffer
		if err := fig.WriteSVG(&b); err != nil {
			r.Fatal(err)
		}
		svgText(t, b.Bytes())
		if s := b.String(); strings.Contains(s, "NaN") || strings.Contains(s, "Inf") {
			r.Fatalf("a coordinate is not finite:\n%s", s)
		}
	})
}

func TestTickLabelsTellTheirValues(t *testing.T) {
	for _, c := range []struct {
		axis Axis
		want string
	}{
		{Axis{Min: 0.95, Max: 1.15}, "0.95 1.00 1.05 1.10 1.15"},
		{Axis{Min: -2e-6, Max: 2e-6}, "−2×10^{−6} −1×10^{−6} 0 1×10^{−6} 2×10^{−6}"},
		{Axis{Min: 1e-9, Max: 1, Scale: Log}, "10^{−8} 10^{−6} 10^{−4} 10^{−2} 10^{0}"},
		{Axis{Min: -0.1, Max: 0.1, Scale: SymLog, Threshold: 1e-4}, "−10^{−1} −10^{−3} 0 10^{−3} 10^{−1}"},
	} {
		var labels []string
		for _, tick := range c.axis.settle(span{}, 0).ticks(130, false) {
			if tick.Label != "" {
				labels = append(labels, tick.Label)
			}
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("%+v has the labels %s, want %s", c.axis, got, c.want)
		}
	}
}
