package spatial

import "github.com/bifurc/bifurc/internal/engine"

func init() {
	engine.Door[*System, Domain, *Problem]{
		Compile: compile, Fastest: (*System).fastest, RateModel: (*System).rateModel,
		Flat:     func(m engine.Model) *Problem { return newModel(m, false).flat() },
		WithRate: (*Problem).withRate, Varied: (*Problem).varied, Along: (*Problem).along, Unresolved: (*Problem).unresolved,
		Holds:          func(p *Problem, k [2]int) bool { return p.own.keeps(k) },
		Evolution:      func(s *System, d Domain, threads int) (engine.Evolution, error) { return s.evolution(d, threads) },
		EvolutionBytes: (*System).evolutionBytes, Grid: (*System).grid, Points: Domain.points,
	}.Offer()
}
