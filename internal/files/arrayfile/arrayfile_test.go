package arrayfile

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func gridValue(i, j int) float64 { return float64((i*i+3*j*j+i*j)%17)/4 - 1.75 }

// written spells a 6 × 7 grid, with a prefix for each row.
func written(separator, point string, prefix func(int) string) string {
	var b strings.Builder
	for i := range 6 {
		var cells []string
		for j := range 7 {
			cells = append(cells, strings.ReplaceAll(fmt.Sprint(gridValue(i, j)), ".", point))
		}
		b.WriteString(prefix(i) + strings.Join(cells, separator) + "\n")
	}
	return b.String()
}

func numPy(kind string, fortran bool, shape string, data any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", kind, map[bool]string{true: "True", false: "False"}[fortran], shape)
	order := map[byte]binary.ByteOrder{'<': binary.LittleEndian, '>': binary.BigEndian}[kind[0]]
	out, _ := binary.Append([]byte("\x93NUMPY\x01\x00"+string([]byte{byte(len(header)), 0})+header), order, data)
	return string(out)
}

func readString(t *testing.T, content string) (Array, error) {
	path := filepath.Join(t.TempDir(), "grid")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path, 0)
}

func TestDialects(t *testing.T) {
	var want []float64
	var byColumns []float32
	for k := range 42 {
		want, byColumns = append(want, gridValue(k/7, k%7)), append(byColumns, float32(gridValue(k%6, k/6)))
	}
	none := func(int) string { return "" }
	plain := written(",", ".", none)
	utf16 := "\xff\xfe"
	for _, c := range written("\t", ",", none) {
		utf16 += string([]byte{byte(c), 0})
	}
	for name, content := range map[string]string{
		"plain":          plain,
		"spreadsheet":    "\ufeffsep=;\r\nMap of 2024;;\r\n;;\r\n" + strings.ReplaceAll(written(";", ",", none), "\n", ";;\r\n") + ";;\r\n",
		"UTF-16":         utf16,
		"spaces":         "# 1 2 3\n" + written("   ", ",", func(int) string { return "  " }),
		"comma, space":   written(", ", ".", none),
		"quoted":         strings.ReplaceAll(written(`","`, ",", func(int) string { return `"` }), "\n", "\"\n"),
		"pandas":         ",0,1,2,3,4,5,6\n" + written(",", ".", func(i int) string { return fmt.Sprint(i, ",") }),
		"pandas, header": "0,1,2,3,4,5,6\n" + plain,
		"R":              `"V1" "V2" "V3" "V4" "V5" "V6" "V7"` + "\n" + written(" ", ".", func(i int) string { return fmt.Sprintf(`"%d" `, i+1) }),
		"labels":         "p\\q|0|0.9|1.8|2.7|3.6|4.5|5.4\n" + written("|", ".", func(i int) string { return fmt.Sprint("row", i, "|") }),
		"remarks":        strings.ReplaceAll(plain, "\n", ",checked\n"),
		"npy":            numPy("<f8", false, "(6, 7)", want),
		"npy, Fortran":   numPy(">f4", true, "(6, 7)", byColumns),
	} {
		if a, err := readString(t, content); err != nil || !slices.Equal(a.Values, want) || !slices.Equal(a.Shape, []int{6, 7}) {
			t.Errorf("%s: shape %v, values %v: %v", name, a.Shape, a.Values, err)
		}
	}
}

func TestErrors(t *testing.T) {
	for content, want := range map[string]string{
		"":                                  "no numbers",
		"1,2,3\n4,x,6\n7,8,9\n":             `grid:2: "x" is not a number`,
		"1,2,3\n4,5,6\n\n7,8\n":             "grid:4: 2 values",
		"#REF!,2,3\n4,5,6\n7,8,9\n":         `grid:1: "#REF!" is not`,
		"(1),(2),3,4\n4,5,6,7\n7,8,9,1\n":   `grid:1: "(1)" is not`,
		"PK\x03\x04":                        "zip",
		"\x93NUMPY":                         "damaged",
		"\x93NUMPY\x02\x00\xff\xff\xff\xff": "damaged",
		numPy("<f8", false, "(9, 9)", []float64{1}):                    "cut short",
		numPy("<f8", false, "(99999999999, 99999999999)", []float64{}): "damaged",
		numPy("<c16", false, "(1,)", []float64{1, 2}):                  "real numbers",
	} {
		if _, err := readString(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func FuzzParseText(f *testing.F) {
	f.Add("a;b\n1,5;2\n3;4\n")
	f.Add("0 1 2 3 4\n\"\n1")
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := ParseText(text); err == nil && len(a.Values) != a.Shape[0]*a.Shape[1] {
			t.Errorf("%d values for the shape %v", len(a.Values), a.Shape)
		}
	})
}
