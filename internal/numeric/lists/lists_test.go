package lists

import (
	"slices"
	"strconv"
	"testing"
)

func TestLists(t *testing.T) {
	items, odd := []int{3, 4, 5}, func(n int) bool { return n%2 == 1 }
	if got := Map(items, strconv.Itoa); !slices.Equal(got, []string{"3", "4", "5"}) {
		t.Errorf("Map gives %q", got)
	}
	if got := Filter(items, odd); !slices.Equal(got, []int{3, 5}) || Count(items, odd) != 2 {
		t.Errorf("Filter gives %v, and Count %d", got, Count(items, odd))
	}
	if got := Include(Include(items, 4), 6); !slices.Equal(got, []int{3, 4, 5, 6}) {
		t.Errorf("Include gives %v", got)
	}
	if got := Indices(3); !slices.Equal(got, []int{0, 1, 2}) {
		t.Errorf("Indices gives %v", got)
	}
	if got := Join(items, ", "); got != "3, 4, 5" {
		t.Errorf("Join gives %q", got)
	}
	if Map([]int{}, strconv.Itoa) != nil || Filter([]int{4}, odd) != nil {
		t.Error("an empty result is not nil")
	}
}
