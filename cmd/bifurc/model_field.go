package main

import "github.com/bifurc/bifurc/models/field"

type fieldModel struct{ field.Params }

func init() {
	registerModel("field", "the planar neural field (Veltz, Chossat and Faugeras 2014)", func() model { return &fieldModel{field.Defaults()} })
}
