// Package expect holds the assertions that the tests of the models share.
package expect

import (
	"encoding/json"
	"math"
	"os"
)

// T is what testing.T and rapid.T have in common.
type T interface {
	Helper()
	Fatal(...any)
	Errorf(string, ...any)
}

// OK stops the test on an error.
func OK(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near checks a number to the tolerance tol, which is relative if want is larger than 1.
func Near(t T, name string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol*max(1, math.Abs(want))) {
		t.Errorf("%s = %.12g, want %.12g", name, got, want)
	}
}

// Reference decodes one section of testdata/reference.json.
func Reference[S any](t T, key string) (section S) {
	t.Helper()
	var all map[string]json.RawMessage
	data, err := os.ReadFile("testdata/reference.json")
	OK(t, err)
	OK(t, json.Unmarshal(data, &all))
	OK(t, json.Unmarshal(all[key], &section))
	return section
}
