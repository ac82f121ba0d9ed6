package study

import "github.com/bifurc/bifurc/reports"

func (run *statesRun) gallery() (reports.Figure, error) {
	return reports.Grid(1, reports.Panel{Layers: []reports.Layer{reports.Rule{}}}), nil
}
