package pinwheel

// Memory estimates the bytes that a [Model] with valid parameters holds once it has been evaluated.
func (p Params) Memory() float64 {
	p = p.Resolved()
	points := float64(*p.Grid * *p.Grid)
	cell := points / float64(p.Cells*p.Cells)
	kernels, inputs := float64(p.harmonicCount()), float64(len(p.couplingHarmonics()))
	// On the cortex each harmonic of the kernel has a multiplier, and each input two spectra. One cell has a complex factor
	// for each input and output. The annulus covers 25 cells, and has a row of harmonics for each distance.
	const otherFields, annulus = 10, 25 * 44
	return 8*points*(otherFields+kernels+2*inputs) + cell*(16*(2*inputs+2*kernels)+annulus+16*kernels)
}
