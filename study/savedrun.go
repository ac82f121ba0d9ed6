package study

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// A savedRun is a run directory, read back.
type savedRun struct {
	rundir.Record
	dir    string
	tables []*reports.Table
}

func loadRun(dir string) (*savedRun, error) {
	if filepath.Base(dir) == "run.json" {
		dir = filepath.Dir(dir)
	}
	record, err := rundir.Load(dir)
	if err != nil {
		return nil, err
	}
	run := &savedRun{Record: record, dir: dir}
	for _, schema := range record.Tables {
		data, err := run.readFile(schema.Name + ".csv")
		if err != nil {
			return nil, err
		}
		text, err := textfile.Decode(data)
		var t *reports.Table
		if err == nil {
			t, err = runtable.Read(schema, text)
		}
		if err != nil {
			return nil, fmt.Errorf("%s.csv is not as the run wrote it: %w", filepath.Join(dir, schema.Name), err)
		}
		run.tables = append(run.tables, t)
	}
	return run, nil
}

// readFile reads one of the run's own files.
func (run *savedRun) readFile(name string) ([]byte, error) {
	if !slices.Contains(run.Files, name) {
		return nil, fmt.Errorf("%s is not a file of the run in %s", name, run.dir)
	}
	return os.ReadFile(filepath.Join(run.dir, filepath.FromSlash(name)))
}

func (run *savedRun) table(name string) (*reports.Table, error) { return tableNamed(run.tables, name) }

// A tableReader reads cells by the name of their column, and keeps the first error.
type tableReader struct {
	*reports.Table
	err *error
}

func (run *savedRun) reader(name string, err *error) tableReader {
	t, missing := run.table(name)
	*err = cmp.Or(*err, missing)
	return tableReader{cmp.Or(t, reports.NewTable(name)), err}
}

func (r tableReader) cell(row int, column string) reports.Cell {
	k, err := r.Index(column)
	if err != nil {
		*r.err = cmp.Or(*r.err, err)
		return reports.Cell{}
	}
	return r.At(row, k)
}

func (r tableReader) int(row int, column string) int { return int(r.cell(row, column).Float()) }

// byPoint returns the numbers of the rows for each branch and point.
func (r tableReader) byPoint() map[[2]int][]int {
	rows := map[[2]int][]int{}
	for i := range r.Len() {
		key := [2]int{r.int(i, "branch"), r.int(i, "point")}
		rows[key] = append(rows[key], i)
	}
	return rows
}
