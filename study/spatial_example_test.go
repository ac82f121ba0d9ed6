package study_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/spatial"
	"github.com/bifurc/bifurc/study"
)

// The Swift-Hohenberg equation, written in Go.
func ExampleDefineSystem() {
	b := spatial.NewBuilder()
	u, r, nu := b.Field("u", 0), b.Param("r", -0.05), b.Param("nu", 0.6)
	w := u.Add(u.Lap())
	b.Equation(u, r.Mul(u).Sub(w.Add(w.Lap())).Add(nu.Sub(u).Mul(u).Mul(u)))
	system, err := b.System()
	if err != nil {
		log.Fatal(err)
	}
	model := study.DefineSystem("swift-hohenberg", system, spatial.Domain{Lattice: spatial.Hexagonal})
	result, err := study.Amplitude(context.Background(), model, study.AmplitudeOptions{}, study.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	terms, _ := result.Table("terms")
	for row := range terms.Len() {
		fmt.Println(terms.At(row, 0), "=", terms.At(row, 4))
	}
	// Output:
	// eta = 2 nu
	// g = 3 - 4.222222222 nu^2
	// h = 6 - 5 nu^2
}
