package claims

import (
	"slices"
	"strings"
)

// A Paper is a source of claims and figures.
type Paper struct {
	Key      string // the start of its ids
	Citation string
	Version  string // the text that the verdicts are about
}

// Papers lists the papers.
func Papers() []Paper {
	return []Paper{
		{"veltz", "Veltz, Chossat and Faugeras (2014), On the effects on cortical spontaneous activity of the symmetries of the network of pinwheels in visual area V1",
			"Inria research report 8667, not the 2015 journal article"},
		{"hallucinations", "Bressloff, Cowan, Golubitsky, Thomas and Wiener (2001), Geometric visual hallucinations, Euclidean symmetry and the functional architecture of striate cortex",
			"apparently a pre-publication layout of the Phil. Trans. R. Soc. B article"},
		{"sphere", "Bressloff and Cowan (2003), A spherical model for orientation and spatial-frequency tuning in a cortical hypercolumn",
			"apparently a pre-publication layout of the Phil. Trans. R. Soc. B article, read by OCR"},
		{"crystal", "Bressloff and Cowan (2002), The visual cortex as a crystal", "Physica D 173, 226-258"},
		{"bloch", "Bressloff (2002), Bloch waves, periodic feature maps, and cortical pattern formation", "the Physical Review Letters article of 31 July 2002"},
	}
}

// paperOf returns the paper whose key begins an id, and its position, or -1.
func paperOf(id string) (Paper, int) {
	key, _, _ := strings.Cut(id, "-")
	papers := Papers()
	i := slices.IndexFunc(papers, func(p Paper) bool { return p.Key == key })
	if i < 0 {
		return Paper{}, i
	}
	return papers[i], i
}

func byPaper(a, b string) int {
	_, i := paperOf(a)
	_, j := paperOf(b)
	return i - j
}
