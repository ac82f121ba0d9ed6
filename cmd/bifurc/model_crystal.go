package main

import "github.com/bifurc/bifurc/models/crystal"

type crystalModel struct{ crystal.Params }

func init() {
	registerModel("crystal", "a lattice of spherical hypercolumns with lateral connections (Bressloff and Cowan 2002)",
		func() model { return &crystalModel{crystal.Defaults()} })
}
