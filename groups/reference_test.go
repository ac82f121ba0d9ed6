package groups

import (
	"encoding/json"
	"os"
	"testing"

	_ "github.com/bifurc/bifurc/internal/numeric/seeded"
)

// reference is testdata/reference.json, whose first line says how it was computed.
type reference struct {
	Wavevectors map[string][][2]int `json:"wavevector_indices"`
	Axial       map[string]struct {
		Count               int
		TranslationFreeOnly bool `json:"translation_free_only"`
		Subgroups           []struct {
			FixedVector    []string `json:"fixed_vector"`
			FiniteOrder    int      `json:"finite_order"`
			ContainsCircle bool     `json:"contains_circle"`
			PointGroup     string   `json:"point_group"`
			MinusConjugate bool     `json:"minus_v_conjugate_to_v"`
			Elements       []string
		}
	}
	Equivariants map[string][]int `json:"equivariants_deg1to5"`
	Invariants   map[string][]int `json:"invariants_deg1to5"`
	Wallpaper    []struct {
		Number          int `json:"it"`
		Symbol, Short   string
		PointGroupOrder int `json:"point_group_order"`
		Lattice         string
		Symmorphic      bool
		Wyckoff         int `json:"wyckoff_positions"`
	}
}

func readReference(t *testing.T) reference {
	t.Helper()
	data, err := os.ReadFile("testdata/reference.json")
	if err != nil {
		t.Fatal(err)
	}
	var r reference
	if err := json.Unmarshal(data, &r); err != nil {
		t.Fatal(err)
	}
	return r
}
