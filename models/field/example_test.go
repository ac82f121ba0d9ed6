package field_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/field"
)

// The spots at σ = 1.06 are solved on one wavelength, and their stability is that on all 8 × 8.
func ExampleFamily_Planform() {
	p := field.Defaults()
	p.Sigma = 1.06
	family, err := field.NewFamily(p, "sigma", field.Options{})
	if err != nil {
		log.Fatal(err)
	}
	problem, guess, err := family.Planform(field.Wave{K: [2]int{8, 0}, Amplitude: 0.7}, field.Wave{K: [2]int{0, 8}, Amplitude: 0.7})
	if err != nil {
		log.Fatal(err)
	}
	spots, err := continuation.Solve(context.Background(), problem, guess)
	if err != nil {
		log.Fatal(err)
	}
	point, err := continuation.Analyze(context.Background(), problem, spots)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rms %.8f, %d unstable, %d neutral\n", point.RMS, point.Unstable, point.Neutral)
	// Output: rms 0.69502771, 26 unstable, 2 neutral
}
