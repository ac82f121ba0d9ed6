package main

import "github.com/bifurc/bifurc/models/sphere"

type sphereModel struct{ sphere.Params }

func init() {
	registerModel("sphere", "one hypercolumn as a sphere of orientation and spatial frequency (Bressloff and Cowan 2002, 2003)",
		func() model { return &sphereModel{sphere.Defaults()} })
}
