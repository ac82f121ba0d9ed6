package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// An axis is an Axis whose range is settled. lo and hi are after the scale's transform.
type axis struct {
	Axis
	lo, hi float64
	size   vg.Length // of the ticks' type; 0 is 8 points
}

func (a axis) label(t Tick) label { return newLabel(t.Label, cmp.Or(a.size, 8)) }

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func (a Axis) threshold() float64 {
	if a.Threshold > 0 {
		return a.Threshold
	}
	return 1
}

// transform is not finite for a value that the scale cannot show.
func (a Axis) transform(v float64) float64 {
	switch a.Scale {
	case Log:
		return math.Log10(v)
	case SymLog:
		if v /= a.threshold(); math.Abs(v) > 1 {
			return math.Copysign(1+math.Log10(math.Abs(v)), v)
		}
	}
	return v
}

// A span gathers the range of transformed values.
type span struct {
	lo, hi float64
	any    bool
}

func (s *span) add(v float64) {
	switch {
	case !finite(v):
	case s.any:
		s.lo, s.hi = min(s.lo, v), max(s.hi, v)
	default:
		*s = span{v, v, true}
	}
}

func spanOf(values []float64) (s span) {
	for _, v := range values {
		s.add(v)
	}
	return s
}

// ends writes the two ends with the digits that give their distance to two figures.
func (s span) ends() (texts [2]string) {
	place := int(math.Floor(math.Log10(max(s.hi-s.lo, 1e-300)))) - 1
	for i, v := range []float64{s.lo, s.hi} {
		switch mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', 0, 64), "e"); {
		case math.Abs(v) < math.Pow10(place)/2:
			texts[i] = "0"
		case max(-s.lo, s.hi) < 1e-3:
			power, _ := strconv.Atoi(exponent) // it is a whole number
			texts[i] = minus(fmt.Sprintf("%s·10^{%d}", mantissa, power))
		default:
			texts[i] = minus(strconv.FormatFloat(v, 'f', max(0, -place), 64))
		}
	}
	return texts
}

// settle fixes the range: the user's, or that of the data with a margin on either side.
func (a Axis) settle(data span, margin float64) axis {
	lo, hi := a.transform(a.Min), a.transform(a.Max)
	if a.fixed() {
		return axis{Axis: a, lo: lo, hi: hi}
	}
	onlyLow, onlyHigh := finite(lo) && math.IsNaN(a.Max), finite(hi) && math.IsNaN(a.Min)
	if onlyLow {
		data.lo, data.hi = lo, max(lo, data.hi)
	} else if onlyHigh {
		data.lo, data.hi = min(hi, data.lo), hi
	}
	pad := margin * (data.hi - data.lo)
	if size := math.Abs(data.lo); data.hi-data.lo <= 1e-13*size {
		pad = 0.1 * size
		if size < 1e-300 || a.Scale != Linear {
			pad = 1
		}
	}
	if !onlyLow {
		data.lo -= pad
	}
	if !onlyHigh {
		data.hi += pad
	}
	return axis{Axis: a, lo: data.lo, hi: data.hi}
}

// fixed reports whether both ends are given.
func (a Axis) fixed() bool {
	lo, hi := a.transform(a.Min), a.transform(a.Max)
	return finite(lo) && finite(hi) && lo != hi
}

// limited reports whether an end is given.
func (a Axis) limited() bool { return a.fixed() || math.IsNaN(a.Min) != math.IsNaN(a.Max) }

// fraction says how far along the axis v lies.
func (a axis) fraction(v float64) float64 { return (a.transform(v) - a.lo) / (a.hi - a.lo) }

// ticks returns the ticks that fall on an axis of the given length, with labels that do not collide.
func (a axis) ticks(length vg.Length, horizontal bool) []Tick {
	visible := func(ticks []Tick) []Tick {
		return slices.DeleteFunc(slices.Clone(ticks), func(t Tick) bool {
			return !(math.Abs(a.fraction(t.At)-0.5) <= 0.5+1e-9)
		})
	}
	if a.Ticks != nil {
		return visible(a.Ticks)
	}
	spacing := 26.0
	if horizontal {
		spacing = 36
	}
	spacing *= float64(cmp.Or(a.size, 8)) / 8
	for most := max(3, float64(length)/spacing); ; most *= 0.8 {
		ticks := visible(a.roundTicks(most))
		if !horizontal || most < 2 || !a.collide(ticks, length) {
			return ticks
		}
	}
}

func (a axis) collide(ticks []Tick, length vg.Length) bool {
	var last, lastHalf vg.Length
	for _, t := range ticks {
		if t.Label == "" {
			continue
		}
		at, half := vg.Length(a.fraction(t.At))*length, a.label(t).width()/2
		if lastHalf > 0 && max(at-last, last-at) < half+lastHalf+5 {
			return true
		}
		last, lastHalf = at, half
	}
	return false
}

// roundTicks returns ticks in rising order, with labels at about most intervals at the most.
func (a axis) roundTicks(most float64) []Tick {
	lo, hi := min(a.lo, a.hi), max(a.lo, a.hi)
	stride := max(1, int(math.Ceil((hi-lo)/most)))
	var ticks []Tick
	switch {
	case a.Scale == Linear:
		return linearTicks(lo, hi, most)
	case a.Scale == Log && hi-lo < 1:
		return linearTicks(math.Pow(10, lo), math.Pow(10, hi), most)
	case a.Scale == Log:
		for e := int(math.Floor(lo)); e <= int(math.Ceil(hi)); e++ {
			ticks = append(ticks, decade(1, e, e%stride == 0))
			if hi-lo < 2 && e >= -3 && e <= 4 { // written as the ticks between are
				ticks[len(ticks)-1].Label = strconv.FormatFloat(math.Pow10(e), 'f', max(0, -e), 64)
			}
			for m := 2.0; m < 10 && stride == 1 && hi-lo < 7; m++ {
				t := Tick{At: m * math.Pow10(e)}
				if hi-lo < 2 && (m == 2 || m == 5) {
					t.Label = strconv.FormatFloat(t.At, 'f', max(0, -e), 64)
					if e < -3 || e > 4 {
						t.Label = minus(fmt.Sprintf("%g×10^{%d}", m, e))
					}
				}
				ticks = append(ticks, t)
			}
		}
		return ticks
	}
	first := int(math.Ceil(math.Log10(a.threshold()) - 1e-9))
	ticks = []Tick{{0, "0"}}
	for k := range int(max(-lo, hi)) + 1 {
		labelled := (k+1)%stride == 0
		ticks = append(slices.Insert(ticks, 0, decade(-1, first+k, labelled)), decade(1, first+k, labelled))
	}
	return ticks
}

func minus(s string) string { return strings.ReplaceAll(s, "-", "−") }

func decade(sign float64, exponent int, labelled bool) Tick {
	t := Tick{At: sign * math.Pow10(exponent)}
	if labelled {
		t.Label = minus(fmt.Sprintf("%g^{%d}", 10*sign, exponent))
	}
	return t
}

// linearTicks steps by 1, 2 or 5 times a power of ten, with a short tick between two labels.
func linearTicks(lo, hi, most float64) []Tick {
	rough := (hi - lo) / most
	if !finite(rough) || rough < 1e-300 || rough < 1e-16*math.Abs(lo) {
		return nil
	}
	exponent, m := int(math.Floor(math.Log10(rough))), 1.0
	switch r := rough / math.Pow10(exponent); {
	case r > 6:
		exponent++
	case r > 2.5:
		m = 5
	case r > 1.2:
		m = 2
	}
	half := m * math.Pow10(exponent) / 2
	size := max(math.Abs(lo), math.Abs(hi))
	var ticks []Tick
	for k := int64(math.Floor(lo / half)); k <= int64(math.Ceil(hi/half)); k++ {
		t := Tick{At: float64(k) * half}
		switch {
		case k%2 != 0:
		case k == 0:
			t.Label = "0"
		case size < 1e-3 || size >= 1e6:
			e := int(math.Floor(math.Log10(size)))
			t.Label = minus(fmt.Sprintf("%.*f×10^{%d}", max(0, e-exponent), t.At/math.Pow10(e), e))
		default:
			t.Label = minus(strconv.FormatFloat(t.At, 'f', max(0, -exponent), 64))
		}
		if m != 5 || t.Label != "" {
			ticks = append(ticks, t)
		}
	}
	return ticks
}
