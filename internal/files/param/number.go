package param

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// factor matches one term of a product: 2, pi, 2pi, 1e-3.
var factor = regexp.MustCompile(`^([+-]?)((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)?\s*(pi|π)?$`)

// Number reads a finite number. Besides decimals it takes products and quotients
// of decimals and pi (pi/3, 2pi/3, 3*pi/4, 1/3), and degrees (60deg), which become radians.
func Number(text string) (float64, error) {
	s := strings.ToLower(strings.TrimSpace(strings.ReplaceAll(text, "−", "-")))
	if v, err := strconv.ParseFloat(s, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return finite(text, v)
	}
	const longest = 200 // keeps the exponent of a product in range
	if len(s) > longest {
		return 0, notNumber(fmt.Sprintf("%.20s...", text))
	}
	degrees := false
	for _, unit := range []string{"deg", "°"} {
		if rest, ok := strings.CutSuffix(s, unit); ok {
			s, degrees = rest, true
			break
		}
	}
	// Rounding once, at the end, makes 60deg, pi/3 and Go's constant math.Pi/3 the same number.
	v, op := wide("1"), byte('*')
	if degrees {
		v.Quo(wide(piDigits), wide("180"))
	}
	for {
		end := strings.IndexAny(s+"*", "*/")
		f, ok := parseFactor(strings.TrimSpace(s[:end]))
		switch {
		case !ok:
			return 0, notNumber(text)
		case op == '*':
			v.Mul(v, f)
		case f.Sign() == 0:
			return finite(text, math.NaN())
		default:
			v.Quo(v, f)
		}
		if end == len(s) {
			rounded, _ := v.Float64()
			return finite(text, rounded)
		}
		op, s = s[end], s[end+1:]
	}
}

const piDigits = "3.14159265358979323846264338327950288419716939937510582097494459"

func wide(decimal string) *big.Float {
	v, _ := new(big.Float).SetPrec(192).SetString(decimal)
	return v
}

func parseFactor(s string) (*big.Float, bool) {
	m := factor.FindStringSubmatch(s)
	if m == nil || m[2] == "" && m[3] == "" {
		return nil, false
	}
	v := wide(m[1] + cmp.Or(m[2], "1"))
	if m[3] != "" {
		v.Mul(v, wide(piDigits))
	}
	return v, true
}

func notNumber(text string) error {
	point := strings.Replace(strings.TrimSpace(text), ",", ".", 1)
	if _, err := strconv.ParseFloat(point, 64); err == nil {
		return fmt.Errorf("%q is not a number: write %s", text, point)
	}
	return fmt.Errorf("%q is not a number (write it like 0.5, 1e-3, pi/3 or 60deg)", text)
}

func finite(text string, v float64) (float64, error) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%q is not a finite number", text)
	}
	return v, nil
}

// Int reads a whole number, which may be written 1e6 or 64.0.
func Int(text string) (int64, error) {
	if n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64); err == nil {
		return n, nil
	}
	v, err := Number(text)
	switch {
	case err != nil || v != math.Trunc(v):
		return 0, fmt.Errorf("%q is not a whole number", text)
	case math.Abs(v) > 1<<53:
		return 0, fmt.Errorf("%q is too large", text)
	}
	return int64(v), nil
}

// List splits a list at its commas. Square brackets around it are optional.
func List(text string) []string {
	s := strings.TrimSpace(text)
	if strings.HasPrefix(s, "[") && strings.HasSuffix(s, "]") {
		s = strings.TrimSpace(s[1 : len(s)-1])
	}
	if s == "" {
		return nil
	}
	items := strings.Split(s, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

// Numbers reads a [List] of numbers.
func Numbers(text string) ([]float64, error) {
	var values []float64
	for _, item := range List(text) {
		v, err := Number(item)
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}

// Range reads A:B, with A below B.
func Range(text string) (lo, hi float64, err error) {
	a, b, ok := strings.Cut(text, ":")
	if !ok {
		return 0, 0, fmt.Errorf("%q is not a range (write it like 0.9:1.1)", text)
	}
	if lo, err = Number(a); err != nil {
		return 0, 0, err
	}
	if hi, err = Number(b); err != nil {
		return 0, 0, err
	}
	if lo >= hi {
		return 0, 0, fmt.Errorf("the range %q is empty: the lower bound comes first", text)
	}
	return lo, hi, nil
}

// Within refuses a parameter's value unless it lies from low to high.
func Within[T int | float64](name string, value T, low, high float64) error {
	if x := float64(value); x >= low && x <= high {
		return nil
	}
	return fmt.Errorf("%s must lie between %.6g and %.6g, not %v", name, low, high, value)
}
