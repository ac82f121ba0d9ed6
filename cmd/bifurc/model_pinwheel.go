package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/files/param"
	"github.com/bifurc/bifurc/models/pinwheel"
)

type pinwheelModel struct{ pinwheel.Params }

func init() {
	registerModel("pinwheel", "the neural field with long-range connections on a lattice of pinwheels",
		func() model { return &pinwheelModel{pinwheel.Defaults()} })
}

func (m *pinwheelModel) mapIsFile() bool {
	return m.Map != "" && pinwheel.MapNamed(m.Resolved().Map) == nil
}

// resolvePaths makes the path of a map relative to the folder of the model file.
func (m *pinwheelModel) resolvePaths(dir string) {
	if m.mapIsFile() && !filepath.IsAbs(m.Map) {
		m.Map = filepath.Join(dir, m.Map)
	}
}

// inputDigests identifies the content of a map file. One that cannot be read is reported by orientationMap.
func (m *pinwheelModel) inputDigests() map[string]string {
	if m.mapIsFile() {
		if a, err := arrayfile.Read(m.Map, 0); err == nil {
			return map[string]string{"map": a.Digest}
		}
	}
	return nil
}

func (m *pinwheelModel) orientationMap() (*pinwheel.Map, error) {
	if !m.mapIsFile() {
		return pinwheel.MapNamed(m.Resolved().Map), nil
	}
	a, err := arrayfile.Read(m.Map, 0)
	if errors.Is(err, os.ErrNotExist) && !strings.Contains(filepath.Base(m.Map), ".") {
		err = fmt.Errorf("%w (and there is no such file)", param.Unknown("map", filepath.Base(m.Map), pinwheel.MapNames()))
	}
	if err != nil {
		return nil, badInput(err)
	}
	rows, err := a.Rows()
	if err != nil {
		return nil, usagef("%s: %w", m.Map, err)
	}
	orientations, err := pinwheel.SampledMap(rows, m.Lattice, m.MapUnit)
	if err != nil {
		return nil, usagef("%s: %w", m.Map, err)
	}
	return orientations, nil
}

// torus finds the unperturbed pattern, and warns if the grid is too coarse for it.
func (m *pinwheelModel) torus(ctx context.Context, j *job) (*pinwheel.Torus, error) {
	orientations, err := m.orientationMap()
	if err != nil {
		return nil, err
	}
	t, err := pinwheel.NewTorus(ctx, m.Params, orientations, j.threads)
	if err == nil && t.Tail() > 1e-5 {
		j.warnf("%d points to a cell are too few for the pattern: the shortest waves of S(V) have %.1g of the largest; raise grid",
			t.Model().Grid(), t.Tail())
	}
	return t, err
}
