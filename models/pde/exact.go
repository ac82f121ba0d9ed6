package pde

import "github.com/bifurc/bifurc/internal/expr/exact"

// Exact writes out the equations for package proofs, with nothing rounded, on the plane or else on a line.
func (m *Model) Exact(parameter string, plane bool) (exact.Equations, error) {
	return m.file.Exact(parameter, plane)
}
