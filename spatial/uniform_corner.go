package spatial

import (
	"cmp"
	"errors"
	"math"
	"slices"

	sym "github.com/bifurc/bifurc/internal/expr/symbolic"
)

// errCorner is the error of a uniform state that has no linear stability, although it can be stepped in time.
var errCorner = errors.New("the equation has no derivative at its uniform state, which lies on a jump or a corner of a term")

// checkSmooth returns errCorner if the System's uniform state is on the border between two pieces of a term, and a term or
// a slope jumps there. That of u·abs(u) does not.
func (s *System) checkSmooth() error {
	// Over the shorter distance a continuous function changes far less than over the longer, and a jump as much.
	const near, far = 1e-12, 1e-8
	u := s.newFlatSolver()
	u.rates(s.initial)
	g, pieces := u.split.Graph.Clone(), []sym.Expr{}
	for e := range sym.Expr(g.Len()) {
		if piece, _ := g.Pieces(e); piece != sym.Zero && g.Uses(u.split.Terms, e) {
			pieces = append(pieces, piece)
		}
	}
	inForce := g.Compile(pieces, len(u.params)+u.args)
	for arg, at := range slices.Clone(u.argValues) {
		// beside returns the pieces in force, and then the terms and their slopes.
		beside := func(distance float64) []float64 {
			u.argValues[arg] = at + distance*cmp.Or(math.Abs(at), 1)
			values := make([]float64, len(pieces))
			inForce.Run(values, u.params, u.argValues)
			terms, _ := u.termsAt(u.argValues, u.params)
			u.linearize(u.d, u.a, u.params)
			u.argValues[arg] = at
			return slices.Concat(values, terms, u.slopeValues)
		}
		below, above, farBelow, farAbove := beside(-near), beside(near), beside(-far), beside(far)
		onBorder := !slices.Equal(below[:len(pieces)], above[:len(pieces)])
		for i := len(pieces); i < len(below) && onBorder; i++ {
			// A slope's own rounding is no jump.
			if math.Abs(above[i]-below[i]) > math.Abs(farAbove[i]-farBelow[i])/2+near*math.Abs(above[i]) {
				return errCorner
			}
		}
	}
	return nil
}
