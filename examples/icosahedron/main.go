// Icosahedron computes the diagram of a problem written in Go, whose symmetry is a group of matrices. It prints the
// summary, and writes the tables and the figure to the working directory.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

type params struct {
	Lambda float64 `toml:"lambda" doc:"growth rate"`
	B      float64 `toml:"b" doc:"strength of the first term that is not isotropic"`
}

// generators are a turn about a face, a mirror, and a turn about a vertex.
var generators = [][][]string{
	{{"0", "0", "1"}, {"1", "0", "0"}, {"0", "1", "0"}},
	{{"-1", "0", "0"}, {"0", "1", "0"}, {"0", "0", "1"}},
	{{"1/2", "-cos(pi/5)", "cos(2*pi/5)"}, {"cos(pi/5)", "cos(2*pi/5)", "-1/2"}, {"cos(2*pi/5)", "1/2", "cos(pi/5)"}},
}

// axes pass through the vertices.
var axes = [][]float64{{0, math.Phi, 1}, {0, math.Phi, -1}, {math.Phi, 1, 0}, {math.Phi, -1, 0}, {1, 0, math.Phi}, {-1, 0, math.Phi}}

// problem is dx/dt = (λ - |x|²) x - b Σ (a·x)⁵ a, with a sum over the axes.
type problem struct {
	at    func(p float64) params
	group *groups.Action
}

func (problem) Dim() int                 { return 3 }
func (e problem) Action() *groups.Action { return e.group }

func (e problem) Eval(dst, x []float64, p float64) {
	q := e.at(p)
	floats.ScaleTo(dst, q.Lambda-floats.Dot(x, x), x)
	for _, a := range axes {
		floats.AddScaled(dst, -q.B*math.Pow(floats.Dot(a, x), 5), a)
	}
}

func main() {
	var matrices []groups.Matrix
	for _, rows := range generators {
		matrices = append(matrices, must(groups.ParseMatrix(rows)))
	}
	group := must(groups.NewMatrixGroup(matrices...)).Action()
	model := study.Define("icosahedron", study.Definition[params]{
		Defaults:  params{Lambda: -0.5, B: 0.02},
		Problem:   func(at func(float64) params) continuation.Problem { return problem{at, group} },
		Variables: []string{"x", "y", "z"},
	})
	options := study.DiagramOptions{Param: "lambda", Range: study.Range{Min: -0.5, Max: 1}, At: []float64{0.5}, Depth: 1, Plot: "rms"}
	result := must(study.Diagram(context.Background(), model, options, study.Settings{}))

	fmt.Print(result.Summary)
	for _, t := range result.Tables {
		save(t.Name+".csv", func(w io.Writer) error { return reports.Write(w, reports.Style{Format: reports.CSV}, t) })
	}
	for _, f := range result.Figures {
		save(f.Name+".png", must(f.Draw()).WritePNG)
	}
}

func save(name string, write func(io.Writer) error) {
	file := must(os.Create(name))
	must(file, write(file))
	must(file, file.Close())
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
