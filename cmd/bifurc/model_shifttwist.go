package main

import "github.com/bifurc/bifurc/models/shifttwist"

type shiftTwistModel struct{ shifttwist.Params }

type ringModel struct{ shifttwist.Ring }

func init() {
	registerModel("shift-twist", "orientation columns with lateral connections along their orientation (Bressloff et al. 2001)",
		func() model { return &shiftTwistModel{shifttwist.Defaults()} })
	registerModel("ring", "one hypercolumn of orientation columns, with no space",
		func() model { return &ringModel{shifttwist.RingDefaults()} })
}
