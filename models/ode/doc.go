// Package ode reads ordinary differential equations from XPPAUT's .ode files.
//
// [Parse] gives a [Model], whose parameters can be set. [Model.System] compiles it for one varying parameter. A
// [System] is a problem for package continuation, with exact derivatives up to the third, a sparse Jacobian, and the
// symmetries that the file declares in comments such as
//
//	# symmetry: u->v, v->u
//
// [Model.Flow] compiles it for a run in time, with its events.
//
// Operators have XPPAUT's precedence: comparisons bind as tightly as powers, and both group from the left.
package ode
