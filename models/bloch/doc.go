// Package bloch is the cortex with periodic lateral connections of Bressloff (2002):
//
//	da/dt = -a + W∗S(a) + ε D(r) (J∗S(a)) + h,
//
// where ∗ is convolution in the plane, and S is a logistic function of slope μ at a = 0. Blobs
// sit on a lattice of unit spacing. D has the lattice's period, and J is a disc about each
// neighbouring site.
//
// The eigenmodes are Bloch waves Σ_q a_q exp(i(k+q)·r), with q in the reciprocal lattice, and
// grow at the rate -1 + μν. Where a = 0 is at rest,
//
//	ν a_q = W̃(k+q) a_q + ε Σ_q' D_(q-q') J̃(k+q') a_q'.
//
// That needs an input h(r) which cancels the periodic drive of the cells at rest. With a uniform
// input the state of rest is periodic itself, and its modulation of S' enters at the same order
// in ε as D does.
//
// The paper has no numerical values, so the kernels and all the defaults are ours.
package bloch
