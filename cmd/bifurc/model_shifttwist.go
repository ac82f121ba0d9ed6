package main

import (
	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/models/shifttwist"
	"github.com/bifurc/bifurc/planforms"
)

type shiftTwistModel struct{ shifttwist.Params }

type ringModel struct{ shifttwist.Ring }

func init() {
	registerModel("shift-twist", "orientation columns with lateral connections along their orientation (Bressloff et al. 2001)",
		func() model { return &shiftTwistModel{shifttwist.Defaults()} })
	registerModel("ring", "one hypercolumn of orientation columns, with no space",
		func() model { return &ringModel{shifttwist.RingDefaults()} })
}

// chosenLattice returns the lattice of the flags, with what they leave open taken from the model's parameters.
func (m *shiftTwistModel) chosenLattice(o latticeOptions) (planforms.Lattice, error) {
	if o.angle == 0 && o.lattice == "" && m.Lattice == string(groups.Rhombic) {
		o.angle = m.Angle
	}
	return o.resolve(groups.Lattice(m.Lattice))
}
