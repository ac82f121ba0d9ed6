package study_test

import (
	"context"
	"log"
	"os"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/reports"
	"github.com/bifurc/bifurc/study"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// show prints some columns of a table.
func show(t *reports.Table, columns ...string) {
	must(t, reports.Write(os.Stdout, reports.Style{Format: reports.CSV, Digits: 6}, must(t.Select(columns...))))
}

// This is bifurc diagram --set cells=2 --set grid=auto --depth 1 --range 0.98:1.02.
func ExampleDiagram() {
	model := must(study.Open("field", "cells=2", "grid=auto"))
	options := study.DiagramOptions{Depth: 1, Range: study.Range{Min: 0.98, Max: 1.02}}
	result := must(study.Diagram(context.Background(), model, options, study.Settings{}))
	special := must(must(result.Table("special")).Join(must(result.Table("branches")), "branch"))
	show(special, "name", "sigma", "multiplicity")
	// Output:
	// name,sigma,multiplicity
	// flat,1,4
	// stripes,1.00272,2
	// spots,1.00538,2
}

// A cusp: the folds of dx/dt = a + bx - x³ are at a = ±2(b/3)^(3/2).
func ExampleDefine() {
	type params struct {
		A float64 `toml:"a"`
		B float64 `toml:"b"`
	}
	model := study.Define("cusp", study.Definition[params]{
		Defaults: params{A: -3, B: 3}, Variables: []string{"x"},
		Problem: func(at func(float64) params) continuation.Problem {
			return continuation.Func(1, func(dst, x []float64, p float64) { dst[0] = at(p).A + at(p).B*x[0] - x[0]*x[0]*x[0] })
		},
	})
	options := study.DiagramOptions{Param: "a", Range: study.Range{Min: -3, Max: 3}, Second: "b", SecondRange: study.Range{Min: -1, Max: 3.5}}
	result := must(study.Diagram(context.Background(), model, options, study.Settings{}))
	special := must(result.Table("special"))
	show(must(special.Filter("kind=fold")), "a", "x")
	show(must(special.Summarize([]string{"kind"}, "count")), "kind", "count")
	// Output:
	// a,x
	// 2,-1
	// -2,1
	// kind,count
	// fold,2
	// cusp,1
}

func ExampleDispersion() {
	result := must(study.Dispersion(context.Background(), must(study.Open("shift-twist")), study.DispersionOptions{}, study.Settings{}))
	show(must(result.Table("critical")), "mu", "q", "parity")
	// Output:
	// mu,q,parity
	// 4.65216,1.04581,odd
}

func ExampleAmplitude() {
	result := must(study.Amplitude(context.Background(), must(study.Open("field")), study.AmplitudeOptions{}, study.Settings{}))
	show(must(result.Table("planforms")), "pattern", "stability", "reason")
	// Output:
	// pattern,stability,reason
	// stripes,unstable,g > h
	// spots,stable,"g + h > 0, h < g"
}

// A table goes to gota and comes back.
func ExampleSimulate() {
	model := must(study.Open("ring", "mu=6", "orientations=24"))
	result := must(study.Simulate(context.Background(), model, study.SimulateOptions{Time: 400, Samples: 4}, study.Settings{}))
	late := must(result.Table("trajectory")).DataFrame().Filter(dataframe.F{Colname: "time", Comparator: series.GreaterEq, Comparando: 300})
	show(must(reports.FromDataFrame("late", late)), "time", "rms")
	// Output:
	// time,rms
	// 300,0.282579
	// 400,0.282579
}

func ExampleTuning() {
	result := must(study.Tuning(context.Background(), must(study.Open("sphere")), study.TuningOptions{}, study.Settings{}))
	show(must(result.Table("state")), "phase", "theta_c", "gain")
	// Output:
	// phase,theta_c,gain
	// marginal,1.0472,4
}

func ExampleTorus() {
	model := must(study.Open("pinwheel", "cells=1", "grid=24"))
	result := must(study.Torus(context.Background(), model, study.TorusOptions{FirstOrder: true}, study.Settings{}))
	show(must(result.Table("count")), "index_sum")
	// Output:
	// index_sum
	// 0
}

func ExampleAxial() {
	group := must(groups.NewLatticeAction(groups.LatticeSpec{Lattice: groups.Hexagonal, Wavevector: [2]int{1, 0}}))
	show(must(must(study.Axial(group)).Table("axial")), "name", "wallpaper")
	// Output:
	// name,wallpaper
	// rolls,
	// hexagons,p6m
}

func ExampleReport() {
	options := study.ReportOptions{Table: "special", Group: []string{"kind"}}
	show(must(study.Report("../testdata/format-1/hopf", options)).Tables[0], "kind", "count")
	// Output:
	// kind,count
	// hopf,1
}
