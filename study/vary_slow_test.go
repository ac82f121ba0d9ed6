//go:build slow

package study

import "testing"

const coarseShiftTwist = "shift-twist orientations=12 reach=3 lattice=square"

func TestAnyParameterOfShiftTwist(t *testing.T) {
	route{coarseShiftTwist, "beta", Range{0.39, 0.405}, 0.402, "mu", Range{4.5, 4.8}, 4.66}.check(t)
}

func TestSecondParameterOfPinwheel(t *testing.T) {
	checkFoldCurve(t, "pinwheel cells=1 eps=2.5e-4", DiagramOptions{Param: "eps", Range: Range{2e-4, 5e-4}, Second: "chi", SecondRange: Range{0.88, 0.92}})
}
