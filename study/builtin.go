package study

import "github.com/bifurc/bifurc/internal/numeric/lists"

// builtins lists the built-in models, in the order of their names.
var builtins = []builtin{
	{"bloch", "a cortex whose lateral connections have the period of the blobs (Bressloff 2002)", newBloch},
	{"crystal", "a lattice of spherical hypercolumns with lateral connections (Bressloff and Cowan 2002)", newCrystal},
	{"field", "the planar neural field (Veltz, Chossat and Faugeras 2014)", newField},
	{"pinwheel", "the neural field with long-range connections on a lattice of pinwheels", newPinwheel},
	{"ring", "one hypercolumn of orientation columns, with no space", newRing},
	{"shift-twist", "orientation columns with lateral connections along their orientation (Bressloff et al. 2001)", newShiftTwist},
	{"sphere", "one hypercolumn as a sphere of orientation and spatial frequency (Bressloff and Cowan 2002, 2003)", newSphere},
}

// readers makes a model of a file of equations, by its extension. Their errors begin with the path and the line.
var readers = map[string]func(path, text string) (model, error){".ode": readODE, ".pde": readPDE}

type builtin struct {
	name, description string
	// defaults returns a new model on each call.
	defaults func() model
}

// Builtins returns the names of the built-in models.
func Builtins() []string {
	return lists.Map(builtins, func(b builtin) string { return b.name })
}
