package main

import (
	"context"
	"fmt"

	"github.com/bifurc/bifurc/groups"
)

func (m *fieldModel) amplitude(ctx context.Context, j *job, o amplitudeOptions) (*result, error) {
	lattice, err := o.resolve(groups.Lattice(m.Lattice))
	if err != nil {
		return nil, err
	}
	onset, err := m.Onset()
	if err != nil {
		return nil, err
	}
	preamble := fmt.Sprintf("λ = sigma/%.8g - 1, for waves of wavenumber %.8g.", onset.Sigma, onset.Wavenumber())
	return planarAmplitude(ctx, j, o, onset, lattice, preamble)
}
