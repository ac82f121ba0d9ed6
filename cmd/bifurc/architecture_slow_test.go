//go:build slow && unix

package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func (s shell) read(name string) string {
	s.t.Helper()
	text, err := os.ReadFile(filepath.Join(s.dir, name))
	if err != nil {
		s.t.Fatal(err)
	}
	return string(text)
}

func (s shell) write(name, text string) string {
	s.t.Helper()
	name = filepath.Join(s.dir, name)
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		s.t.Fatal(err)
	}
	return name
}

// table returns the headings of a CSV file, and its rows by heading.
func (s shell) table(name string) (headings []string, rows []map[string]string) {
	s.t.Helper()
	records, err := csv.NewReader(strings.NewReader(s.read(name))).ReadAll()
	if err != nil {
		s.t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for j, heading := range records[0] {
			row[heading] = record[j]
		}
		rows = append(rows, row)
	}
	return records[0], rows
}

func closeTo(text string, want float64) bool {
	got, err := strconv.ParseFloat(text, 64)
	return err == nil && math.Abs(got-want) < 1e-7
}

// TestAddingAModel builds the program with the file and the line that docs/reference/architecture.md gives.
func TestAddingAModel(t *testing.T) {
	repository, work := shell{t: t, dir: repositoryRoot(t)}, shell{t: t, dir: t.TempDir()}
	blocks := regexp.MustCompile("(?ms)^```go\n(.*?)^```").FindAllStringSubmatch(repository.read("docs/reference/architecture.md"), -1)
	list := strings.Replace(repository.read("study/builtin.go"), "\t{\"pinwheel\"", blocks[1][1]+"\t{\"pinwheel\"", 1)
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {
		filepath.Join(repository.dir, "study/model_fitzhugh.go"): work.write("model.go", blocks[0][1]),
		filepath.Join(repository.dir, "study/builtin.go"):        work.write("builtin.go", list),
	}})
	if err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(work.dir, "bifurc")
	repository.run("go", "build", "-overlay", work.write("overlay.json", string(overlay)), "-o", program, "./cmd/bifurc")

	work.write("neuron.toml", work.run(program, "models", "fitzhugh"))
	work.run(program, "simulate", "neuron.toml", "--time", "10")
	work.run(program, "sweep", "diagram", "fitzhugh", "--vary", "eps=0.05,0.1")
	work.run(program, "diagram", "neuron.toml", "--second", "eps=0.05:0.2", "--out", "run")
	// The trace 1 - v² - eps·b vanishes at a Hopf point.
	v := -math.Sqrt(1 - 0.08*0.8)
	_, special := work.table("run/special.csv")
	if special[0]["kind"] != "hopf" || !closeTo(special[0]["current"], (v+0.7)/0.8-v+v*v*v/3) {
		t.Errorf("the first special point is %v", special[0])
	}
	if _, curves := work.table("run/curves.csv"); len(curves) == 0 {
		t.Error("there is no curve of Hopf points")
	}
}

// icosahedronODE has the equations of examples/icosahedron, which an .ode file cannot give their group.
const icosahedronODE = `par lambda=0.25, b=0.02
number g=1.618033988749895
s1=(g*y+z)^5
s2=(g*y-z)^5
s3=(g*x+y)^5
s4=(g*x-y)^5
s5=(g*z+x)^5
s6=(g*z-x)^5
r=lambda-x^2-y^2-z^2
x'=r*x-b*(s5-s6+g*(s3+s4))
y'=r*y-b*(s3-s4+g*(s1+s2))
z'=r*z-b*(s1-s2+g*(s5+s6))
`

// TestUsersOwnModule runs examples/icosahedron as a module of its own, and compares its tables with the command's.
func TestUsersOwnModule(t *testing.T) {
	repository := shell{t: t, dir: repositoryRoot(t)}
	user := shell{t, t.TempDir(), []string{"GOFLAGS=-mod=mod -trimpath", "GOPROXY=off", "GOWORK=off"}}
	user.write("main.go", repository.read("examples/icosahedron/main.go"))
	user.write("go.sum", repository.read("go.sum"))
	user.write("go.mod", strings.Replace(repository.read("go.mod"), modulePath, "example.com/user", 1))
	user.run("go", "mod", "edit", "-require", modulePath+"@v0.0.0", "-replace", modulePath+"="+repository.dir)
	user.run("go", "run", ".")

	_, branches := user.table("branches.csv")
	_, special := user.table("special.csv")
	marks := slices.DeleteFunc(special, func(row map[string]string) bool { return row["kind"] != "mark" })
	if len(branches) != 4 || len(marks) != 4 {
		t.Fatalf("the branches are %v", branches)
	}
	user.write("icosahedron.ode", icosahedronODE)
	// The axes of the vertices, the faces and the edges, of which the faces' is stable.
	for i, axis := range []struct{ isotropy, x, y, z, unstable string }{
		{"D5", "0", "0.4045085", "0.25", "2"}, {"D3", "0.27", "0.27", "0.27", "0"}, {"D2", "0.47", "0", "0", "1"},
	} {
		out := axis.isotropy
		user.run("bifurc", "diagram", "icosahedron.ode", "--set", "x="+axis.x, "--set", "y="+axis.y, "--set", "z="+axis.z,
			"--range", "0.2:1", "--at", "0.5", "--out", out)
		_, commands := user.table(out + "/special.csv")
		rms, _ := strconv.ParseFloat(commands[0]["rms"], 64)
		leading, _ := strconv.ParseFloat(commands[0]["leading"], 64)
		own := marks[i+1]
		if !strings.HasPrefix(branches[i+1]["isotropy"], axis.isotropy) || !closeTo(own["rms"], rms) || !closeTo(own["leading"], leading) ||
			own["unstable"] != axis.unstable || commands[0]["unstable"] != axis.unstable {
			t.Errorf("the branch %v has %v, and the command %v", branches[i+1], own, commands[0])
		}
	}
	tables, _ := filepath.Glob(filepath.Join(user.dir, "D5", "*.csv"))
	for _, table := range tables {
		want, _ := user.table("D5/" + filepath.Base(table))
		if got, _ := user.table(filepath.Base(table)); !slices.Equal(got, want) {
			t.Errorf("%s has the columns %v, and the command's %v", filepath.Base(table), got, want)
		}
	}
}
