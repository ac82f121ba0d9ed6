package spatial

import (
	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/numeric/simd"
)

// multipliers hold a matrix like [A B; L K] at the waves of a canvas, by rows, without the entries that vanish at all.
type multipliers [][]multiplierEntry

type multiplierEntry struct {
	column int
	values []float64
}

func (f *form) columns() int { return f.fields + f.terms }
func (f *form) rows() int    { return f.args + f.fields }

// tabulate lays out a symbol at the waves of a canvas. It is asked once for each length.
func (f *form) tabulate(c *canvas, symbol func(length float64) []float64) multipliers {
	columns := f.columns()
	entries := make([][]float64, f.rows()*columns)
	var matrix []float64
	for j, length := range c.lengths[:c.count] {
		if j == 0 || length != c.lengths[j-1] {
			matrix = symbol(length)
		}
		for i, v := range matrix {
			if v == 0 {
				continue
			}
			if entries[i] == nil {
				entries[i] = make([]float64, c.count)
			}
			entries[i][j] = v
		}
	}
	m := make(multipliers, f.rows())
	for i, values := range entries {
		if values != nil {
			m[i/columns] = append(m[i/columns], multiplierEntry{i % columns, values})
		}
	}
	return m
}

// combine sets dst to one row times the spectra of the fields and the terms.
func (m multipliers) combine(dst []complex128, row int, inputs [][]complex128) {
	clear(dst)
	for _, e := range m[row] {
		input := inputs[e.column][:len(dst)]
		for j, v := range e.values[:len(dst)] {
			dst[j] += complex(v*real(input[j]), v*imag(input[j]))
		}
	}
}

// A sweep is one pass from the spectra of the fields to those of their rates, level by level through the grid.
type sweep struct {
	*canvas
	form  *form
	easel *easel
	// inputs holds the spectra of the fields and then of the terms, and rates those of du/dt.
	inputs, rates [][]complex128
	// args and terms are on the grid, and spare has room for as many more as there are arguments, and one.
	args, terms, spare [][]float64
}

// newSweep borrows work space, which release gives back.
func (c *canvas) newSweep(f *form) sweep {
	e := borrowEasel(c.grid)
	spectra, values := carve(&e.waves, f.columns()+f.fields, c.count), carve(&e.reals, 2*f.args+f.terms+1, c.parts()*c.grid.size())
	return sweep{c, f, e, spectra[:f.columns()], spectra[f.columns():], values[:f.args], values[f.args:][:f.terms], values[f.args+f.terms:]}
}

func (s sweep) release()               { s.easel.release() }
func (s sweep) fields() [][]complex128 { return s.inputs[:s.form.fields] }

// evaluate runs the equations themselves, on the sheet of q = 0. The means are kept out of the transforms.
func (s sweep) evaluate(m multipliers, params []float64) {
	f, base, changes := s.form, make([]float64, s.form.args), s.spare[:s.form.args]
	for l, level := range f.levels {
		for a := level.args[0]; a < level.args[1]; a++ {
			m.combine(s.rates[0], a, s.inputs)
			base[a], s.rates[0][0] = real(s.rates[0][0]), 0
			s.paint(s.easel, changes[a], s.rates[0])
			copy(s.args[a], changes[a])
			floats.AddConst(base[a], s.args[a])
		}
		f.evaluate(l, s.terms, s.args, params)
		offsets := f.increments(l, s.terms, changes, base, params)
		for t := level.terms[0]; t < level.terms[1]; t++ {
			s.read(s.easel, s.inputs[f.fields+t], s.terms[t])
			s.inputs[f.fields+t][0] += complex(offsets[t], 0)
		}
	}
	s.sum(m)
}

// linear runs the equations in which each term is a sum of slopes, given on the grid, times arguments.
func (s sweep) linear(m multipliers, slopes [][]float64) {
	f, size, product := s.form, s.grid.size(), s.spare[0]
	for _, level := range f.levels {
		for a := level.args[0]; a < level.args[1]; a++ {
			m.combine(s.rates[0], a, s.inputs)
			s.paint(s.easel, s.args[a], s.rates[0])
		}
		for t := level.terms[0]; t < level.terms[1]; t++ {
			sum := s.terms[t]
			clear(sum)
			for i, pair := range f.slopes {
				if pair[0] != t {
					continue
				}
				for start := 0; start < len(product); start += size {
					simd.Mul(product[start:][:size], slopes[i], s.args[pair[1]][start:][:size])
				}
				simd.Axpy(sum, 1, product)
			}
			s.read(s.easel, s.inputs[f.fields+t], sum)
		}
	}
	s.sum(m)
}

// sum sets the rates from the fields and the terms.
func (s sweep) sum(m multipliers) {
	for i, rate := range s.rates {
		m.combine(rate, s.form.args+i, s.inputs)
	}
}
