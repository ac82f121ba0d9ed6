// Package pdefile lets package pde use the reader of package ode, by a way that is not promised to users.
package pdefile

import (
	"github.com/bifurc/bifurc/internal/expr/exact"
	"github.com/bifurc/bifurc/internal/expr/symbolic"
	"github.com/bifurc/bifurc/internal/files/param"
)

// A File is an ode.Model in which every variable is a field, and which has lap, graddot, transforms and kernels.
type File interface {
	Parameters() []string
	Value(name string) (float64, error)
	Set(name string, value float64) error
	Option(name string) (float64, bool)
	Warnings() []string
	Files() []string
	Exact(parameter string, plane bool) (exact.Equations, error)
	// Equations writes out the model as it is now set. Its parameters are the file's, and the numbers that are named.
	Equations(numbers ...string) (*symbolic.Equations, error)
}

// Parse is set by package ode. It also returns the @ options as they are written.
var Parse func(name string, content []byte) (File, []param.Assignment, error)
