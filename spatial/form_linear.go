package spatial

// A linearizer turns the symbol at one wavenumber, and constant slopes of the terms, into the matrix by which small
// waves grow: L + K·N, with N = D·(A + B·N) solved a level at a time. It serves one goroutine.
type linearizer struct {
	*form
	// response holds the derivative by the fields of each argument, and then of each term.
	response []float64
}

func (f *form) newLinearizer() *linearizer {
	return &linearizer{f, make([]float64, (f.args+f.terms)*f.fields)}
}

func (f *form) symbolLen() int { return (f.args + f.fields) * (f.fields + f.terms) }

// matrix sets dst, which is fields × fields by rows. There is a slope for each pair of f.slopes.
func (l *linearizer) matrix(dst, symbol, slopes []float64) {
	n, width := l.fields, l.fields+l.terms
	clear(l.response)
	of := func(i int) []float64 { return l.response[i*n:][:n] }
	addTo := func(dst []float64, factor float64, x []float64) {
		for j, v := range x {
			dst[j] += factor * v
		}
	}
	combine := func(dst []float64, row, terms int) {
		copy(dst, symbol[row*width:][:n])
		for t, factor := range symbol[row*width+n:][:terms] {
			addTo(dst, factor, of(l.args+t))
		}
	}
	next := 0
	for _, level := range l.levels {
		for a := level.args[0]; a < level.args[1]; a++ {
			combine(of(a), a, level.terms[0])
		}
		for ; next < len(slopes) && l.slopes[next][0] < level.terms[1]; next++ {
			addTo(of(l.args+l.slopes[next][0]), slopes[next], of(l.slopes[next][1]))
		}
	}
	for i := range n {
		combine(dst[i*n:][:n], l.args+i, l.terms)
	}
}

// arraysOf returns so many arrays of one length.
func arraysOf(count, length int) [][]float64 { return cutInto(make([]float64, count*length), count) }

// cutInto divides values into equal parts.
func cutInto(values []float64, count int) [][]float64 {
	parts := make([][]float64, count)
	for i := range parts {
		length := len(values) / count
		parts[i] = values[i*length : (i+1)*length : (i+1)*length]
	}
	return parts
}
