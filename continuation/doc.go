// Package continuation follows the equilibria of dx/dt = f(x, p) as p varies, and finds where their stability changes.
//
// A [Problem] need only evaluate f. What else it can do is found by type assertion: an exact Jacobian ([Linearizer]),
// modes along a group orbit ([Orbiter]), a Jacobian in blocks ([Splitter]), a finite symmetry group ([Equivariant]), or
// its own rule for leaving a branch point ([Switcher]).
//
// [Solve] finds one equilibrium and [Analyze] its stability. [Trace] follows one branch by pseudo-arclength
// continuation. [Diagram] also follows the branches that leave it.
//
// Bifurcations are found from the number of unstable eigenvalues, never from the sign of a determinant, so a crossing
// of even multiplicity is seen as well as a simple one.
package continuation
