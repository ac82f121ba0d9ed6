package ode_test

import (
	"fmt"
	"math"
	"testing"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/ode"
)

// BenchmarkLargeCycles follows the cycles of the Brusselator on an interval, which grow stiffer with the square of the
// number of points. The cost is given for each cycle and each equation, so it is constant if it grows linearly.
func BenchmarkLargeCycles(b *testing.B) {
	for _, points := range []int{125, 250, 500, 1000} {
		b.Run(fmt.Sprintf("%d-equations", 2*points), func(b *testing.B) {
			du := 0.016 * float64((points+1)*(points+1))
			text := fmt.Sprintf(`par b=5,a=2,du=%g
u0=a
v0=b/a
u%[2]d=a
v%[2]d=b/a
u[1..%[3]d]'=du*(u[j-1]-2*u[j]+u[j+1])+a-(b+1)*u[j]+u[j]^2*v[j]
v[1..%[3]d]'=du/2*(v[j-1]-2*v[j]+v[j+1])+b*u[j]-u[j]^2*v[j]
`, du, points+1, points)
			system := must(must(ode.Parse("m.ode", []byte(text)))(b).System("b"))(b)
			// The Hopf point of the longest wave is known in closed form.
			loss := du * (2 - 2*math.Cos(math.Pi/float64(points+1)))
			onset := 5 + 1.5*loss
			hopf := c.Point{State: c.State{X: make([]float64, 2*points), P: onset}, Stability: c.Stability{Undecided: 2}}
			hopf.Special = &c.Special{Kind: c.Hopf, Multiplicity: 1, Frequency: math.Sqrt(4*onset - (4+loss/2)*(4+loss/2))}
			for i := range points {
				hopf.X[i], hopf.X[points+i] = 2, onset/2
			}
			var cycles int
			b.ReportAllocs()
			for b.Loop() {
				branches := must(c.Cycles(b.Context(), system, []c.Point{hopf}, c.CycleSettings{Min: 4.5, Max: 5.7, MaxStep: 0.2}))(b)
				if branches[0].End != c.Bound {
					b.Fatal(branches[0].Err)
				}
				cycles += len(branches[0].Cycles)
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(cycles*2*points), "µs/cycle/equation")
			b.ReportMetric(float64(cycles)/float64(b.N), "cycles")
		})
	}
}
