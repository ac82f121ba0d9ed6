package main

import (
	"fmt"

	"github.com/bifurc/bifurc/models/field"
)

// How each built-in model is refined when a user's claim is checked again.

// onGrid reports whether a job solves the discretised equations, not their linear or amplitude theory.
func onGrid(j *job) bool { return j.command.name == "diagram" || j.command.name == "simulate" }

// halfAgain assigns about one and a half times n, rounded up to a multiple of step.
func halfAgain(name string, n, step int) string {
	return fmt.Sprintf("%s=%d", name, (n+max(1, n/2)+step-1)/step*step)
}

// Without --full-grid a diagram is in the continuum limit, whatever the grid.
func (m *fieldModel) finer(j *job) []string {
	if j.command.name != "simulate" && !j.flags.Changed("full-grid") {
		return nil
	}
	steepest := m.Params
	if m.Grid == field.AutoGrid {
		steepest.Sigma = max(m.Sigma, 1.2)
	}
	return []string{halfAgain("grid", steepest.Points(), 2)}
}

func (m *pinwheelModel) finer(*job) []string {
	return []string{halfAgain("grid", *m.Resolved().Grid, 12*m.Cells)}
}

func (m *shiftTwistModel) finer(j *job) []string {
	if !onGrid(j) {
		return nil
	}
	return []string{halfAgain("orientations", m.Orientations, 6), "reach=" + formatNumber(m.Reach+1)}
}

func (m *sphereModel) finer(j *job) []string {
	if !onGrid(j) {
		return nil
	}
	return []string{halfAgain("rings", m.Rings, 2)}
}

func (m *crystalModel) finer(j *job) []string {
	if !onGrid(j) && j.command.name != "amplitude" {
		return nil
	}
	return []string{halfAgain("rings", m.Rings, 2)}
}

func (m *blochModel) finer(j *job) []string {
	finer := []string{"waves=" + formatNumber(m.Waves+1)}
	if onGrid(j) {
		finer = append(finer, halfAgain("points", m.Points, 4))
	}
	return finer
}
