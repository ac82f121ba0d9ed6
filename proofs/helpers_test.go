package proofs

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/models/ode"
	"github.com/bifurc/bifurc/models/pde"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// flowOf reads an .ode file, with p free.
func flowOf(text string) Flow {
	return Flow{must(must(ode.Parse("test.ode", []byte("par p=0\n"+text))).Exact("p", false))}
}

// fieldsOf reads a .pde file, with p free, on so many wavelengths of a wavenumber.
func fieldsOf(text, lattice string, cells int, wavenumber float64) Fields {
	q := must(must(pde.Parse("test.pde", []byte("par p=0\n"+text))).Exact("p", lattice != "line"))
	first := q.Graph.Div(q.Graph.Setting(wavenumber), q.Graph.Int(cells))
	return Fields{Equations: q, Domain: Domain{Lattice: lattice, Wavenumbers: [2]exact.Expr{first, first}}}
}

func (f Fields) model() *model { return must(newModel(must(newForm(f.Equations.Clone())), f.Domain)) }

// waves returns, on a grid, mean + amplitude·Σ cos for some waves.
func waves(g grid, mean, amplitude float64, ms ...wave) []float64 {
	values := slices.Repeat([]float64{mean}, g[0]*g[1])
	for i := range values {
		for _, m := range ms {
			values[i] += amplitude * math.Cos(2*math.Pi*(float64(m[0]*(i/g[1]))/float64(g[0])+float64(m[1]*(i%g[1]))/float64(g[1])))
		}
	}
	return values
}

// solved returns the equilibrium near a guess, on the same grid.
func (f Fields) solved(guess []float64, p float64) (values []float64) {
	m := f.model()
	x := must(m.newSample(guess, 0))
	_, k, err := m.recognize(x, p)
	must(k, err)
	for field := range m.Variables {
		sum := make([]float64, x.grid[0]*x.grid[1])
		for i, orbit := range k.basis {
			for at, v := range waves(x.grid, 0, k.coefficient(i, field).Mid, orbit...) {
				sum[at] += v
			}
		}
		values = append(values, sum...)
	}
	return values
}

const (
	swiftHohenberg = "u' = p*u - u - 2*lap(u) - lap(lap(u)) + 0.6*u^2 - u^3"
	brusselator    = "u' = lap(u) + 4.5 - (p+1)*u + u^2*v\nv' = 8*lap(v) + p*u - u^2*v"
	// From an independent Galerkin program in NumPy, good to 1e-9: the stripes of swiftHohenberg at p = 0.05, and the
	// Turing wavenumber of brusselator.
	stripesRMS, turingWavenumber = 0.241144805478, 1.261344622881
)

var background = context.Background()

func (i Interval) holds(x float64) bool { return i.Low <= x && x <= i.High }

func expect(holds bool, format string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(format, args...)
}

func atLeast(bound, truth float64) error {
	return expect(bound >= truth, "the bound %g is below the true %g", bound, truth)
}
