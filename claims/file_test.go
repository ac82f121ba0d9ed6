package claims

import (
	"context"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/reports"
)

// canned answers every command with the same small tables, and counts the commands.
func canned(commands *[]Command) func(Command) (Computation, error) {
	count := reports.NewTable("count", reports.Int("saddles"))
	count.Add(8)
	planforms := reports.NewTable("planforms", reports.Text("name"), reports.Text("stability"), reports.Float("g"))
	planforms.Add("rolls", "stable", 0.25)
	planforms.Add("squares", "undecided", 1e-13)
	planforms.Add("hexagons", "unstable", nil)
	return func(c Command) (Computation, error) {
		*commands = append(*commands, c)
		return Computation{Line: "bifurc " + c.Name, Run: func(context.Context) ([]*reports.Table, error) {
			return []*reports.Table{count, planforms}, nil
		}}, nil
	}
}

func TestUsersBounds(t *testing.T) {
	cell := func(row, column, bound string) string {
		return "command='amplitude'\ntable='planforms'\nwhere='name=" + row + "'\ncolumn='" + column + "'\n" + bound
	}
	for text, want := range map[string]Verdict{
		"saddles=8":                                      Confirmed,
		"saddles=9":                                      Refuted,
		cell("rolls", "g", "value=0.3"):                  Confirmed,
		cell("rolls", "g", "value=0.30"):                 Refuted,
		cell("rolls", "g", "value=0"):                    Refuted,
		cell("rolls", "g", "value='1/4'"):                Confirmed,
		cell("rolls", "g", "value=1\ntolerance=0.8"):     Confirmed,
		cell("rolls", "g", "at_most=0.25"):               Confirmed,
		cell("rolls", "g", "below=0.25"):                 Undecided,
		cell("rolls|squares", "g", "sign='positive'"):    Undecided,
		cell("rolls|squares", "g", "above=0.1"):          Refuted,
		cell("hexagons", "g", "at_least=-1"):             Refuted,
		cell("rolls", "stability", "value='stable'"):     Confirmed,
		cell("squares", "stability", "value='stable'"):   Undecided,
		cell("triangles", "stability", "value='stable'"): Refuted,
	} {
		claims, err := Parse("f.toml", "[[claim]]\n"+text, canned(new([]Command)))
		if err != nil {
			t.Fatal(err)
		}
		if f, err := Verify(t.Context(), claims, Settings{}); err != nil || f[0].Verdict != want {
			t.Errorf("%q: %s with error %v, want %s", text, f[0].Verdict, err, want)
		}
	}
}

func TestClaimsShareCommands(t *testing.T) {
	var commands []Command
	_, err := Parse("f.toml", "model='pinwheel'\n[set]\nchi=0.2\n[[claim]]\nsaddles=8\n[[claim]]\nsinks=4\n[[claim]]\nsinks=4\nset.eps=1e-4\n", canned(&commands))
	if err != nil || len(commands) != 2 || strings.Join(commands[1].Set, " ") != "chi=0.2 eps=1e-4" {
		t.Errorf("error %v, commands %v", err, commands)
	}
}

func TestFaultsInAFile(t *testing.T) {
	for text, want := range map[string]string{
		"[claim]\nfold=1":                                      "f.toml:1: each claim begins with [[claim]]",
		"[[claim]]\nid='a'":                                    "f.toml:1: the claim says nothing",
		"[[claim]]\nfold=[1,2]":                                "f.toml:2: fold cannot be a list",
		"[[claim]]\nfold=nan":                                  "f.toml:2: fold: ",
		"[[claim]]\nfold=1\nsign='positive'":                   "f.toml:3: sign does not go with fold",
		"[[claim]]\nfold=1\nset=2":                             "f.toml:3: set must be a table",
		"[[claim]]\nstable=[2,1]\nbranch=0":                    "f.toml:2: stable must be [A, B]",
		"[[claim]]\nstable=[1,2]":                              "f.toml:2: stable needs branch",
		"[[claim]]\ncoefficient='g'":                           "f.toml:2: coefficient needs exactly one of",
		"[[claim]]\nid='a'\nfold=1\n[[claim]]\nid='a'\nhopf=1": `f.toml:5: the id "a" is used twice`,
		"flags.diagarm='--depth 1'\n[[claim]]\nfold=1":         `f.toml:1: no claim runs the command "diagarm"`,
		"[[claim]]\nfold=1,5":                                  "write fold = 1.5",
	} {
		if _, err := Parse("f.toml", text, canned(new([]Command))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("model='field'\nset={a=[1,2]}\n[[claim]]\nfold=1.0e-3\n[claim.set]\nb=2")
	f.Add("[[claim]]\ncommand='x'\ntable='count'\ncolumn='saddles'\nbetween=[1,9]\nwhere=['saddles>1']")
	f.Add("[[claim]]\nbranch=1\nstable='1:2'")
	f.Fuzz(func(t *testing.T, text string) {
		claims, err := Parse("f.toml", text, canned(new([]Command)))
		if err != nil && !strings.HasPrefix(err.Error(), "f.toml") {
			t.Errorf("the error does not name the file: %v", err)
		}
		if _, err := Verify(t.Context(), claims, Settings{}); err != nil && strings.Contains(err.Error(), "internal error") {
			t.Error(err)
		}
	})
}
