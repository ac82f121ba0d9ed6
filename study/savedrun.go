package study

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bifurc/bifurc/internal/files/arrayfile"
	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/files/textfile"
	"github.com/bifurc/bifurc/internal/numeric/lists"
	"github.com/bifurc/bifurc/internal/views/runtable"
	"github.com/bifurc/bifurc/reports"
)

// A savedRun is a run directory, read back.
type savedRun struct {
	rundir.Record
	dir    string
	tables []*reports.Table
	names  []string // the user's, as they are spelt
	// unwritten holds the files of a run that has no directory yet.
	unwritten []File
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
	run.names = run.spellings()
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
		t.Spell(run.names)
		run.tables = append(run.tables, t)
	}
	return run, nil
}

// readFile reads one of the run's own files.
func (run *savedRun) readFile(name string) ([]byte, error) {
	if !slices.Contains(run.Files, name) {
		return nil, fmt.Errorf("%s is not a file of the run in %s", name, run.dir)
	}
	if i := slices.IndexFunc(run.unwritten, func(f File) bool { return f.Name == name }); i >= 0 {
		var b bytes.Buffer
		err := run.unwritten[i].Write(&b)
		return b.Bytes(), err
	}
	return os.ReadFile(filepath.Join(run.dir, filepath.FromSlash(name)))
}

func (run *savedRun) table(name string) (*reports.Table, error) {
	return runtable.Named(run.tables, name)
}

// asSaved returns a result as it would be read back from its directory.
func (r *Result) asSaved() *savedRun {
	run := &savedRun{tables: r.Tables, unwritten: r.Files}
	run.Method, run.Files = rundir.Values(r.Method), lists.Map(r.Files, func(f File) string { return f.Name })
	return run
}

// A tableReader reads cells by the name of their column, and keeps the first error.
type tableReader struct {
	*reports.Table
	columns []reports.Column
	err     *error
}

func newTableReader(t *reports.Table, err *error) tableReader {
	return tableReader{t, t.Columns(), err}
}

func (run *savedRun) reader(name string, err *error) tableReader {
	t, missing := run.table(name)
	*err = cmp.Or(*err, missing)
	return newTableReader(cmp.Or(t, reports.NewTable(name)), err)
}

// find returns the position of a column, or -1.
func (t tableReader) find(column string) int {
	return slices.IndexFunc(t.columns, func(c reports.Column) bool { return c.Name == column })
}

func (t tableReader) cell(row int, column string) reports.Cell {
	k, err := t.Index(column)
	if err != nil {
		*t.err = cmp.Or(*t.err, err)
		return reports.Cell{}
	}
	return t.At(row, k)
}

func (t tableReader) int(row int, column string) int { return int(t.cell(row, column).Float()) }

// extent returns the distance from a column's least value to its greatest.
func (t tableReader) extent(column string) float64 {
	lo, hi := math.Inf(1), math.Inf(-1)
	for i := range t.Len() {
		if v := t.cell(i, column).Float(); !math.IsNaN(v) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	return max(0, hi-lo)
}

// finished refuses a run that is still going on, or was killed.
func (run *savedRun) finished() error {
	if run.Status == rundir.Running || run.tables == nil {
		return fmt.Errorf("the run in %s is not finished; finish it with --resume", run.dir)
	}
	return nil
}

// state reads one of the arrays in the folder states.
func (run *savedRun) state(name string) (arrayfile.Array, error) {
	const largest = 1 << 32 // bytes
	return arrayfile.Read(filepath.Join(run.dir, filepath.FromSlash(name)), largest)
}

// junctionOf returns the point at which the table junctions has a branch leave another.
func junctionOf(junctions tableReader, branch int) (at place, found bool) {
	for i := range junctions.Len() {
		if slices.Contains(strings.Fields(junctions.cell(i, "followed").String()), strconv.Itoa(branch)) {
			return junctions.place(i), true
		}
	}
	return at, false
}

func (t tableReader) place(row int) place { return place{t.int(row, "branch"), t.int(row, "point")} }
