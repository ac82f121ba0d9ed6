package timestep

import "gonum.org/v1/gonum/floats"

// The 5(4) pair of Dormand and Prince (1980). The last stage is the new slope.
var (
	dopriC = [6]float64{1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1}
	dopriA = [6][]float64{
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	dopriE = [7]float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
)

func (in *Integrator) dormandPrince(h float64) float64 {
	k := [7][]float64{in.slope, in.work[0], in.work[1], in.work[2], in.work[3], in.work[4], in.nextSlope}
	stage := in.work[5]
	for s, row := range dopriA {
		y := stage
		if s == 5 {
			y = in.next
		}
		floats.AddScaledTo(y, in.X, h*row[0], k[0])
		for j := 1; j < len(row); j++ {
			floats.AddScaled(y, h*row[j], k[j])
		}
		in.eval(k[s+1], y, in.Time+dopriC[s]*h)
	}
	// The last two stages share their time and differ mostly along the stiffest mode.
	in.Radius = 0
	if r := floats.Distance(k[6], k[5], 2) / floats.Distance(in.next, stage, 2); r < 1e300 {
		in.Radius = r
	}
	floats.ScaleTo(stage, h*dopriE[0], k[0])
	for j := 2; j < len(k); j++ {
		floats.AddScaled(stage, h*dopriE[j], k[j])
	}
	return in.scaled(stage)
}
