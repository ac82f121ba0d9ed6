//go:build slow

package spatial

import "testing"

// Just beyond the upper boundary a mode with the hexagons' own periods is nearly marginal, which must not be taken for it.
// The values are this method's own, at two truncations that agree to 1e-8.
func TestHexagonsOfTheBrusselator(t *testing.T) {
	wantBoundaries(t, balloonAt(t, writeBrusselatorAtRest, Square, "hexagons", "b", 7.4, 1.26), 1e-6,
		Boundary{Kind: Zigzag, Side: -1, Wavenumber: 1.1595686}, Boundary{Kind: Zigzag, Side: 1, Wavenumber: 1.3535611})
}
