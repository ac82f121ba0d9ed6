// Package pinwheel is the neural field with long-range connections that follow a lattice of orientation pinwheels,
// after Veltz, Chossat and Faugeras (Inria research report 8667, 2014):
//
//	dV/dt = -V + (J + eps·J_LR) S(V).
//
// At eps = 0 the translates of a periodic pattern form a torus of equilibria. For small eps the torus survives and
// the pattern drifts along it. A [Model] holds the equation, a [Map] the preferred orientations, and a [Torus]
// measures the symmetry that is left, and finds the drift and its equilibria.
package pinwheel
