package ode_test

import (
	"testing"

	c "github.com/bifurc/bifurc/continuation"
	"github.com/bifurc/bifurc/models/ode"
)

// bratu is u″ + p·exp(u) = 0 at 5000 points. Its fold is at 3.5138307 in the limit.
const bratu = "par p=2\nu0=0\nu5001=0\nu[1..5000]'=5001^2*(u[j-1]-2*u[j]+u[j+1])+p*exp(u[j])"

func BenchmarkCompile(b *testing.B) {
	for b.Loop() {
		m := must(ode.Parse("m.ode", []byte(bratu)))(b)
		must(m.System("p"))(b).Jacobian(m.Initial(), 2)
	}
}

func BenchmarkStiffDiagram(b *testing.B) {
	for b.Loop() {
		r := run(b, bratu, c.Settings{Min: 2, Max: 4, MaxStep: 0.2})
		b.ReportMetric(float64(len(r.Branches[0].Points)), "points")
	}
}
