package groups

// maxModes is the most complex amplitudes that a lattice action has.
const maxModes = 6

// A phase is an angle in turns: a rational number modulo 1, plus an integer
// combination of indeterminates, which stand for the phases of a generic point.
type phase struct {
	turns Rat
	free  [maxModes]int
}

// plus returns p + n·q.
func (p phase) plus(n int, q phase) phase {
	p.turns = p.turns.Add(q.turns.times(n % q.turns.Den())).Frac()
	for i := range p.free {
		p.free[i] += n * q.free[i]
	}
	return p
}

// congruences is a system k·t ≡ phase modulo 1 for a point t of the torus, kept
// in echelon form: the rows are (a, b) and (0, d).
type congruences struct {
	rows         [2][2]int
	sides        [2]phase
	inconsistent bool
}

// add appends the equation k·t ≡ side, by Euclid's algorithm on the rows.
func (c *congruences) add(k [2]int, side phase) {
	side.turns = side.turns.Frac()
	for i := range 2 {
		for k[i] != 0 {
			row, q := c.rows[i], c.rows[i][i]/k[i]
			c.rows[i], k = k, [2]int{row[0] - q*k[0], row[1] - q*k[1]}
			c.sides[i], side = side, c.sides[i].plus(-q, side)
		}
	}
	if d := c.rows[1][1]; d != 0 {
		q := c.rows[0][1] / d
		c.rows[0][1] -= q * d
		c.sides[0] = c.sides[0].plus(-q, c.sides[1])
	}
	c.inconsistent = c.inconsistent || side != phase{}
}

// rows returns the generators of s, of which some may be zero.
func (s span) rows() Mat { return Mat{{s.a, s.b}, {0, s.d}} }

// solve returns a t with rows·t = r. The entries of r for zero rows are ignored.
func (s span) solve(r Vec) (t Vec) {
	if s.d != 0 {
		t[1] = r[1].Div(whole(s.d))
	}
	if s.a != 0 {
		t[0] = r[0].Sub(t[1].times(s.b)).Div(whole(s.a))
	}
	return t
}

// reduce returns one translation for all that give the wavevectors in s the same phases as t.
func (s span) reduce(t Vec) Vec { return s.solve(s.rows().Apply(t).Frac()).Frac() }

// index returns the index in Z² of a span of rank 2.
func (s span) index() int { return s.a * s.d }
