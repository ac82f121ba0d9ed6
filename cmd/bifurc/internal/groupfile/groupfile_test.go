package groupfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bifurc/bifurc/groups"
	"github.com/bifurc/bifurc/internal/files/arrayfile"
)

func npyFile(t *testing.T, kind, order, shape string, values any) []byte {
	t.Helper()
	header := fmt.Sprintf("%-117s\n", fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }", kind, order, shape))
	b := bytes.NewBufferString("\x93NUMPY\x01\x00\x76\x00" + header)
	byteOrder := map[byte]binary.ByteOrder{'<': binary.LittleEndian, '|': binary.LittleEndian, '>': binary.BigEndian}[kind[0]]
	if err := binary.Write(b, byteOrder, values); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func samples(name string, data []byte) (groups.Field, error) {
	a, err := arrayfile.Decode(name, data)
	if err != nil {
		return groups.Field{}, err
	}
	return Samples(name, a)
}

func TestASawtoothIsNotTakenForLabels(t *testing.T) {
	f, err := samples("f", []byte("0,1,2,3,4,5\n1,2,3,4,5,6\n2,3,4,5,6,7\n3,4,5,6,7,8\n4,5,6,7,8,9\n"))
	if err != nil || f.N != [2]int{5, 6} {
		t.Errorf("got %v, %v", f, err)
	}
	f, err = samples("f", npyFile(t, "|b1", "False", "2, 2", []bool{true, false, false, true}))
	if err != nil || !slices.Equal(f.Values, []float64{1, 0, 0, 1}) {
		t.Errorf("got %v, %v", f, err)
	}
}

func TestSamples(t *testing.T) {
	for name, data := range map[string][]byte{
		"commas":     []byte("1,2,3\n4,5,6\n"),
		"excel":      []byte("\xef\xbb\xbf1,0;2;\"3\";\r\n4;5,0;6;\r\n;;;\r\n"),
		"pandas":     []byte(",0,1,2\n0,1,2,3\n1,4,5,6\n"),
		"headings":   []byte("x,y,z\n1,2,3\n4,5,6\n"),
		"sep":        []byte("sep=;\n1;2;3\n4;5;6\n"),
		"savetxt":    []byte("# a comment\n1.0e0 2  3\n4 5 6"),
		"float64":    npyFile(t, "<f8", "False", "2, 3", []float64{1, 2, 3, 4, 5, 6}),
		"fortran":    npyFile(t, "<f4", "True", "2, 3", []float32{1, 4, 2, 5, 3, 6}),
		"big-endian": npyFile(t, ">i2", "False", "1, 2, 3", []int16{1, 2, 3, 4, 5, 6}),
	} {
		f, err := samples(name, data)
		if err != nil || f.N != [2]int{2, 3} || !slices.Equal(f.Values, []float64{1, 2, 3, 4, 5, 6}) {
			t.Errorf("%s: got %v, %v", name, f, err)
		}
	}
}

func TestSamplesRefuses(t *testing.T) {
	for want, data := range map[string][]byte{
		"f:4: 1 values, but line 3 has 2": []byte("1,2\n\n3,4\n3\n"),
		"row 2, column 2":                 []byte("1,2\n3,NaN\n"),
		"row 1, column 1":                 []byte("#N/A,2\n3,4\n5,6\n"),
		"no numbers":                      nil,
		"has the shape [6]":               npyFile(t, "<f8", "False", "6,", make([]float64, 6)),
		"has the type":                    npyFile(t, "<c16", "False", "2, 2", make([]complex128, 4)),
		"damaged":                         npyFile(t, "<f8", "False", "3000000000, 3000000000", []float64{1}),
		"cut short":                       npyFile(t, "<f8", "False", "2, 3", make([]float64, 5)),
		"f: ":                             []byte("\x93NUMPY\x01\x00\x02\x00{}"),
	} {
		if _, err := samples("f", data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGroup(t *testing.T) {
	g, err := Group("f", "[[generator]]\nmatrix = [[-0.5, '-sqrt(3)/2'], ['sin(2*pi/3)', '-1/2']]\n[[generator]]\npermutation = [1, -2]\n")
	if err != nil || g.Order() != 6 {
		t.Errorf("got %v, %v, want D3", g, err)
	}
	for text, want := range map[string]string{
		"":                                "no generators",
		"[[generator]]\nmatrx = [[1]]":    `f:2: unknown key "matrx"; did you mean "matrix"`,
		"[[generators]]\nmatrix = [[1]]":  `f:1: unknown key "generators"; did you mean "generator"`,
		"[[generator]]\nmatrix = [[1/2]]": "f:2:",
		"[[generator]]\npermutation = [1]\n[[generator]]\nmatrix = [['a']]": "f:3: generator 2: row 1, column 1",
		"[[generator]]\npermutation = [0, 1]":                               "each of 1 to 2 once",
	} {
		if _, err := Group("f", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
