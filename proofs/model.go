package proofs

import (
	"errors"
	"slices"
	"sync"

	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/numeric/ball"
	"github.com/bifurc/bifurc/internal/numeric/lists"
)

// A model is a form on a domain.
type model struct {
	*form
	metric
	domain Domain
	// whole holds every wave of the domain, and points is its point group. Perturbations are fixed by walls.
	whole         lattice
	points, walls group

	// rates has the first and the second derivative of the form's multipliers in the parameter, unless they are 0.
	rates []*model
	*cache
}

// A cache holds the multipliers for a range of the parameter.
type cache struct {
	p       ball.Ball
	mutex   sync.Mutex
	linear  *machine
	symbols map[ball.Ball]symbol // by |k|²
	shells  map[float64][]shell  // by the cutoff
}

func (f *form) newCache(p ball.Ball) *cache {
	linear := onReals(f.Graph, slices.Concat(f.l, f.a, f.k), []exact.Expr{f.Wavenumber, f.Parameter})
	return &cache{p: p, linear: linear, symbols: map[ball.Ball]symbol{}, shells: map[float64][]shell{}}
}

// over returns the model with its multipliers enclosed for a range of the parameter. Until then, those that depend on it
// are not valid.
func (m model) over(p ball.Ball) *model {
	m.cache = m.newCache(p)
	return &m
}

func (s *space) over(p ball.Ball) *space {
	if s.rates == nil || s.p == p {
		return s
	}
	return &space{s.model.over(p), s.cell, s.group, s.mostUnknowns}
}

// A symbol holds the multipliers at one wavenumber.
type symbol struct{ l, a, k ball.Matrix }

func newModel(f *form, d Domain) (*model, error) {
	m := &model{
		form: f, domain: d, metric: metric{lattice: d.Lattice}, whole: lattice{{1, 0}, {0, 1}}, points: pointGroups[d.Lattice], walls: generate(),
		cache: f.newCache(ball.Invalid()),
	}
	for i, k := range onReals(f.Graph, d.Wavenumbers[:], nil).Run() {
		m.squares[i] = k.Sqr()
	}
	switch {
	case m.points == nil, d.Neumann && d.Lattice == "hexagonal", m.squares[0].Sign() <= 0, d.Lattice == "rectangular" && m.squares[1].Sign() <= 0:
		return nil, errors.New("the checker knows no such domain")
	case d.Neumann && d.Lattice == "line":
		m.walls = generate(halfTurn)
	case d.Neumann:
		m.walls = generate(halfTurn, mirror)
	}
	if d.Lattice == "line" {
		m.whole = m.whole[:1]
	}
	if slices.ContainsFunc(slices.Concat(f.l, f.k), f.varies) {
		first, second := *m, *m
		first.form, second.form = f.derivative(), f.derivative().derivative()
		m.rates = []*model{&first, &second}
	}
	return m, nil
}

// neumann reports whether the domain has walls.
func (m *model) neumann() bool { return len(m.walls) > 1 }

// symbol encloses the multipliers at a wave. A uniform term has no wave but the first, so its K is 0 at all others.
func (m *model) symbol(at wave) symbol {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	square := m.square(at)
	if s, known := m.symbols[square]; known {
		return s
	}
	fields, values := len(m.Variables), slices.Clone(m.linear.Run(square.Sqrt(), m.p))
	take := func(rows, cols int) ball.Matrix {
		part := ball.Matrix{Rows: rows, Cols: cols, Data: values[:rows*cols]}
		values = values[rows*cols:]
		return part
	}
	s := symbol{take(fields, fields), take(len(m.args), fields), take(fields, len(m.terms))}
	for i := range s.k.Data {
		if at != (wave{}) && m.uniform(i%s.k.Cols) {
			s.k.Data[i] = ball.Ball{}
		}
	}
	m.symbols[square] = s
	return s
}

// A multiplier is a block diagonal matrix, with a block for each orbit of a basis.
type multiplier []ball.Matrix

func (m *model) multipliers(b basis) (l, a, k multiplier) {
	for _, orbit := range b {
		s := m.symbol(orbit[0])
		l, a, k = append(l, s.l), append(a, s.a), append(k, s.k)
	}
	return l, a, k
}

func (m multiplier) transposed() multiplier {
	return lists.Map(m, ball.Matrix.T)
}

// times returns m·x.
func (m multiplier) times(x ball.Matrix) ball.Matrix {
	rows, cols := m[0].Rows, m[0].Cols
	out := ball.NewMatrix(len(m)*rows, x.Cols)
	for i, block := range m {
		for entry, factor := range block.Data {
			if factor == (ball.Ball{}) {
				continue
			}
			to, from := i*rows+entry/cols, i*cols+entry%cols
			for j := range x.Cols {
				out.Set(to, j, out.At(to, j).Add(factor.Mul(x.At(from, j))))
			}
		}
	}
	return out
}

// around returns m·x·mᵀ.
func (m multiplier) around(x ball.Matrix) ball.Matrix { return m.times(m.times(x).T()).T() }

func (m multiplier) dense() ball.Matrix { return m.times(ball.Identity(len(m) * m[0].Cols)) }

// jacobian returns L + K·D·A.
func jacobian(l, a, k multiplier, d ball.Matrix) ball.Matrix {
	return l.dense().Add(a.transposed().times(k.times(d).T()).T())
}

// A space holds the states whose waves are in a lattice, and whose coefficients are real and the same along each orbit
// of a group. The group holds the half turn, so that the states are real, and the equations map the space to itself.
type space struct {
	*model
	cell  lattice
	group group
	// mostUnknowns bounds the side of a matrix.
	mostUnknowns int
}

// newSpace takes the group that some elements of the point group generate, with the half turn and the walls.
func (m *model) newSpace(cell lattice, elements group) (*space, error) {
	const mostUnknowns = 2000
	s := &space{m, cell, generate(slices.Concat(elements, m.walls, group{halfTurn})...), mostUnknowns}
	if m.neumann() { // the others would carry a perturbation to one that the walls do not admit
		s.group = m.walls
	}
	foreign := func(g [2]wave) bool { return !slices.Contains(m.points, g) || !cell.keptBy(g) }
	degenerate := slices.Contains(cell, wave{}) || len(cell) == 2 && cell[0].cross(cell[1]) == 0 || len(cell) > len(m.whole)
	if degenerate || slices.ContainsFunc(s.group, foreign) {
		return nil, errors.New("the state's symmetry is not one of the domain")
	}
	return s, nil
}

// multiplication encloses the matrix, on a basis, of the product with a matrix of functions of the space. Those are
// given row by row.
func (s *space) multiplication(b basis, entries []*series, rows, cols int) ball.Matrix {
	type site struct{ place, bloch wave }
	sites, weights := make([][]site, len(b)), make([]ball.Ball, len(b))
	for i, orbit := range b {
		for _, m := range orbit {
			place, bloch := s.cell.locate(m)
			sites[i] = append(sites[i], site{place, bloch})
		}
		weights[i] = b.weight(i)
	}
	out := ball.NewMatrix(len(b)*rows, len(b)*cols)
	for j, from := range sites {
		share := weights[j].Inv()
		for i, to := range sites {
			weight := weights[i].Mul(share)
			for entry, f := range entries {
				var sum ball.Ball
				for _, source := range from {
					if f != nil && source.bloch == to[0].bloch {
						sum = sum.Add(f.coefficient(to[0].place.minus(1, source.place)))
					}
				}
				out.Set(i*rows+entry/cols, j*cols+entry%cols, sum.Mul(weight))
			}
		}
	}
	return out
}
