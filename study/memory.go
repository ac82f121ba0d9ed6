package study

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/bifurc/bifurc/internal/files/memory"
)

// A workload is what decides a computation's memory, besides the model.
type workload struct {
	command  string
	fullGrid bool
	// patterns is set if a diagram goes beyond its first branch.
	patterns bool
	// wholeCortex is set if torus is to find the stability on all cells.
	wholeCortex bool
}

// branches returns a periodic diagram's need as a multiple of its flat branch's. Each branch has a basis of its own. How
// many there are is not known beforehand, so this is for the usual three or four.
func (w workload) branches() float64 {
	if w.patterns {
		return 5
	}
	return 1
}

func (w workload) shallower() string {
	if w.patterns {
		return ", or give --depth 0"
	}
	return ""
}

// A bulky model can need more memory than a machine has. Its estimate is in bytes, and its remedy names what to lower.
//
// Each constant in an estimate is the measured peak of live data, rounded up. BenchmarkMemoryEstimates repeats that.
type bulky interface {
	memory(w workload) (bytes float64, remedy string)
}

// withRemedy makes a shortage of memory an error of input.
func withRemedy(err error, remedy string) error {
	if _, short := errors.AsType[*memory.Shortage](err); short {
		return badInput(fmt.Errorf("%w; %s, or ask for more memory", err, remedy))
	}
	return err
}

// fits refuses a further need of a computation that is under way.
func fits(bytes float64, remedy string) error { return withRemedy(memory.Check(bytes), remedy) }

// withMemory runs a computation with the memory that the job's model needs for it.
func withMemory(ctx context.Context, j *job, w workload, run func() (*Result, error)) (*Result, error) {
	m, ok := j.model.(bulky)
	if !ok {
		return run()
	}
	bytes, remedy := m.memory(w)
	release, err := memory.Reserve(ctx, bytes)
	if err != nil {
		return nil, withRemedy(err, remedy)
	}
	defer release()
	return run()
}

const (
	// steppingBytes for each unknown: the integrator's ten vectors, and two more while a checkpoint is written.
	steppingBytes = 12 * 8
	// solvingBytes for each unknown of a state: the bases of the iterative solvers, and the points of the branches.
	solvingBytes = 200 * 8
	// A periodic model's basis takes siteBytes for each wave and component, and entryBytes for each of a mode's entries.
	siteBytes, entryBytes = 400, 24
	// A number of the table trajectory is held as a sample and as a cell.
	trajectoryBytes = 8 + 64
)

func square(n int) float64 { return float64(n) * float64(n) }

// wavesWithin counts the pairs ±k of a lattice with a given angle, up to so many times its shortest wave.
func wavesWithin(reach, angle float64) float64 { return math.Pi * reach * reach / math.Sin(angle) / 2 }

func (m *fieldModel) memory(w workload) (float64, string) {
	grid := square(m.Points())
	if w.command == "simulate" {
		return grid * (steppingBytes + 2*8), "lower grid"
	}
	angle := map[string]float64{"square": math.Pi / 2, "hexagonal": math.Pi / 3}[m.Lattice]
	waves := wavesWithin(m.Kernel().Reach()*float64(m.Cells), angle)
	if w.fullGrid {
		return 4*8*grid + w.branches()*min(waves, grid/2)*(siteBytes+2*solvingBytes), "lower cells or grid, or leave out --full-grid"
	}
	return w.branches() * waves * siteBytes, "lower cells" + w.shallower()
}

func (m *shiftTwistModel) memory(w workload) (float64, string) {
	const remedy = "the waves are too many: lower cells, reach or orientations"
	orientations := float64(m.Orientations)
	unknowns := square(m.Points()) * orientations
	if w.command == "simulate" {
		return unknowns * (steppingBytes + 6*8), remedy
	}
	angle := map[string]float64{"square": math.Pi / 2, "hexagonal": math.Pi / 3, "rhombic": m.Angle}[m.Lattice]
	sites := wavesWithin(m.Reach*float64(m.Cells), angle) * orientations
	if w.fullGrid {
		return 4*4*8*unknowns + w.branches()*sites*(2*entryBytes*orientations+2*solvingBytes), remedy + ", or leave out --full-grid"
	}
	return w.branches() * sites * (siteBytes + entryBytes*orientations), remedy + w.shallower()
}

func (m *pinwheelModel) memory(w workload) (float64, string) {
	cortex, cell := m.Resolved(), m.Resolved()
	cell.Cells, cell.Grid = 1, new(*cortex.Grid/cortex.Cells)
	onCell := cell.Memory() + square(*cell.Grid)*solvingBytes
	switch {
	case w.command == "simulate":
		return onCell + cortex.Memory() + square(*cortex.Grid)*steppingBytes, "lower grid"
	case w.wholeCortex:
		return onCell + cortex.Memory() + square(*cortex.Grid)*solvingBytes, "lower grid, or leave out --cortex"
	}
	return onCell, "lower grid"
}

// perUnknown is the need of a model that holds so many fields of its own, and whose diagrams take a multiple of solvingBytes.
func perUnknown(w workload, fields, solving float64) float64 {
	if w.command == "simulate" {
		return steppingBytes + 8*fields
	}
	return solving*solvingBytes + 8*fields
}

// A domain that is fitted to the critical waves has few cells, and is left out of the estimates.

func (m *blochModel) memory(w workload) (float64, string) {
	return square(m.Cells*m.Points) * perUnknown(w, 8, 1), "lower cells or points"
}

func (m *crystalModel) memory(w workload) (float64, string) {
	return 2 * square(m.Cells*m.Rings) * perUnknown(w, 4, 2.5), "lower cells or rings"
}

func (m *sphereModel) memory(w workload) (float64, string) {
	return 2 * square(m.Rings) * float64(m.Populations) * perUnknown(w, 36, 0.5), "lower rings"
}
