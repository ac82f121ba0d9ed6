// Package shifttwist is the model of orientation columns of Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001),
// their equation (2.11), for the activity a(r, φ) of cells at r that prefer the orientation φ:
//
//	da/dt = -a + μ [ ∫ w_loc(φ - φ') σ(a) dφ'/π + β w_lat * σ(a) ]
//	σ(z)  = s(gain (z - threshold)) - s(-gain threshold),   s(x) = 1/(1 + e^(-x))
//
// Lateral connections join cells of one orientation, along that orientation. A rotation of the cortex is therefore
// a symmetry only if it turns φ too, and marginal modes u(φ - arg k) e^(i k·r) are even or odd in their argument.
//
// [Ring] is a single hypercolumn. With weak local inhibition the marginal modes hardly depend on φ, which is the
// regime of Ermentrout and Cowan (1979).
package shifttwist
