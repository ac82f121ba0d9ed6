package param

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// factor matches one term of a product: 2, pi, 2pi, 1e-3.
var factor = regexp.MustCompile(`^([+-]?)((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)?\s*(pi|π)?$`)

// Number reads a finite number. Besides decimals it takes products and quotients
// of decimals and pi (pi/3, 2pi/3, 3*pi/4, 1/3), and degrees (60deg), which become radians.
func Number(text string) (float64, error) {
	s := strings.ToLower(strings.TrimSpace(strings.ReplaceAll(text, "−", "-")))
	if v, err := strconv.ParseFloat(s, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return finite(text, v)
	}
	degrees := false
	for _, unit := range []string{"deg", "°"} {
		if rest, ok := strings.CutSuffix(s, unit); ok {
			s, degrees = rest, true
			break
		}
	}
	v, op := 1.0, byte('*')
	for {
		end := strings.IndexAny(s, "*/")
		if end < 0 {
			end = len(s)
		}
		f, ok := parseFactor(strings.TrimSpace(s[:end]))
		if !ok {
			return 0, notNumber(text)
		}
		if op == '*' {
			v *= f
		} else {
			v /= f
		}
		if end == len(s) {
			break
		}
		op, s = s[end], s[end+1:]
	}
	if degrees {
		v = math.Pi / (180 / v) // 60deg is then pi/3 to the last bit
	}
	return finite(text, v)
}

func parseFactor(s string) (float64, bool) {
	m := factor.FindStringSubmatch(s)
	if m == nil || m[2] == "" && m[3] == "" {
		return 0, false
	}
	v := 1.0
	if m[2] != "" {
		v, _ = strconv.ParseFloat(m[2], 64) // an overflow gives Inf, which Number refuses
	}
	if m[3] != "" {
		v *= math.Pi
	}
	if m[1] == "-" {
		v = -v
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
