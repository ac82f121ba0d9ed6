// Package field is the planar neural field dV/dt = -V + J*S(V) on a periodic domain: equation (1) of Veltz, Chossat and
// Faugeras (2014) without long-range connections.
//
// J is a sum of Gaussians, and S(V) = (s(σV - T) - s(-T))/s′(-T) with s the logistic function, so that S′(0) = σ. The
// report prints neither its kernel nor its threshold; those of [Defaults] are ours.
//
// A [Family] poses the field for package continuation with its symmetry, and an [Equation] on a plain grid.
package field
