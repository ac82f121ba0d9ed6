package spatial

import (
	"errors"
	"fmt"
	"slices"

	"github.com/bifurc/bifurc/internal/files/param"
)

// The lattices and the boundaries of a [Domain].
const (
	Line        = "line"
	Square      = "square"
	Rectangular = "rectangular"
	Hexagonal   = "hexagonal"

	Periodic = "periodic"
	Neumann  = "neumann"
)

// A Domain is where a [System] is posed.
type Domain struct {
	// Lattice is Line, Square, Rectangular, or Hexagonal for a rhombus of 60°.
	Lattice string
	// Cells sets the first side: Cells × 2π/Wavenumber, and on the hexagonal lattice Cells × 4π/(√3·Wavenumber).
	Cells int
	// Aspect is a rectangle's second side over its first. The other lattices pass over it.
	Aspect     float64
	Wavenumber float64
	// Boundary is Periodic, which "" means too, or Neumann: the even states of the domain with both sides doubled.
	Boundary string
	// Grid is the number of points along the first side, or 0 for a truncation that follows the state's own decay.
	Grid int
}

// Limits on a domain, far beyond what fits in memory in the plane.
const (
	mostCells      = 4096
	mostGridPoints = 1 << 20
	greatestAspect = 1e3
)

// Validate reports the first setting that is out of range.
func (d Domain) Validate() error {
	lattices := []string{Line, Square, Rectangular, Hexagonal}
	switch {
	case !slices.Contains(lattices, d.Lattice):
		return param.Unknown("lattice", d.Lattice, lattices)
	case d.Boundary != "" && d.Boundary != Periodic && d.Boundary != Neumann:
		return param.Unknown("boundary", d.Boundary, []string{Periodic, Neumann})
	case d.Boundary == Neumann && d.Lattice == Hexagonal:
		return errors.New("a neumann boundary needs a line, a square or a rectangle, not the hexagonal lattice")
	case d.Cells < 1 || d.Cells > mostCells:
		return fmt.Errorf("cells is %d, but must be from 1 to %d", d.Cells, mostCells)
	case d.Lattice == Rectangular && !(d.Aspect >= 1/greatestAspect && d.Aspect <= greatestAspect):
		return fmt.Errorf("aspect is %g, but must be from %g to %g", d.Aspect, 1/greatestAspect, greatestAspect)
	case !(d.Wavenumber > 0 && finite(d.Wavenumber)):
		return fmt.Errorf("wavenumber is %g, but must be positive", d.Wavenumber)
	case d.Grid != 0 && (d.Grid < 4 || d.Grid > mostGridPoints):
		return fmt.Errorf("grid is %d, but must be auto or from 4 to %d", d.Grid, mostGridPoints)
	}
	return nil
}

func (d Domain) dimension() int {
	if d.Lattice == Line {
		return 1
	}
	return 2
}
