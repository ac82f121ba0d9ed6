// Package eigen finds the rightmost eigenvalues of a linear operator, each as
// often as its multiplicity.
//
// [Rightmost] is asked for everything to the right of a line, not for a number
// of eigenvalues, because that is what decides stability. An [Operator] need
// only multiply a vector. What else it can do ([SelfAdjoint], [Preconditioner],
// [Guesser], [Assembler], [WeightedAssembler], [ShiftInverter]) is found by type
// assertion and selects the [Method].
package eigen
