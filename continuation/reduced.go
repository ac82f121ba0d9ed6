package continuation

import "fmt"

// reducedDirections returns the ways out of a branch point whose kernel, in the seed's space, has several dimensions.
func (c *corrector) reducedDirections(_ extended, seed Seed, _ extended) ([]extended, string, error) {
	return nil, fmt.Sprintf("the branches in a kernel of dimension %d", len(seed.Kernel)), nil
}
