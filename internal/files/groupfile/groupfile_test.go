package groupfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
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

func TestSamples(t *testing.T) {
	for name, data := range map[string][]byte{
		"commas":     []byte("1,2,3\n4,5,6\n"),
		"excel":      []byte("\xef\xbb\xbf1,0;2;\"3\";\r\n4;5,0;6;\r\n;;;\r\n"),
		"savetxt":    []byte("# a comment\n1.0e0 2  3\n4 5 6"),
		"float64":    npyFile(t, "<f8", "False", "2, 3", []float64{1, 2, 3, 4, 5, 6}),
		"fortran":    npyFile(t, "<f4", "True", "2, 3", []float32{1, 4, 2, 5, 3, 6}),
		"big-endian": npyFile(t, ">i2", "False", "1, 2, 3", []int16{1, 2, 3, 4, 5, 6}),
	} {
		f, err := Samples(name, data)
		if err != nil || f.N != [2]int{2, 3} || !slices.Equal(f.Values, []float64{1, 2, 3, 4, 5, 6}) {
			t.Errorf("%s: got %v, %v", name, f, err)
		}
	}
}

func TestSamplesRefuses(t *testing.T) {
	for want, data := range map[string][]byte{
		"f:3: the row has 1 values": []byte("1,2\n\n3\n"),
		`f:1: column 1 is "x"`:      []byte("x,y\n1,2\n"),
		`f:2: column 2 is "NaN"`:    []byte("1,2\n3,NaN\n"),
		`f:1: column 1 is "#N/A"`:   []byte("#N/A,2\n3,4\n5,6\n"),
		"at least two rows":         nil,
		"has the shape [6]":         npyFile(t, "<f8", "False", "6,", make([]float64, 6)),
		"has the type":              npyFile(t, "<c16", "False", "2, 2", make([]complex128, 4)),
		"header promises":           npyFile(t, "<f8", "False", "3000000000, 3000000000", []float64{1}),
		"reading the array":         npyFile(t, "<f8", "False", "2, 3", make([]float64, 5)),
		"f: ":                       []byte("\x93NUMPY\x01\x00\x02\x00{}"),
	} {
		if _, err := Samples("f", data); err == nil || !strings.Contains(err.Error(), want) {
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
