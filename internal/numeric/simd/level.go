package simd

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// A Level is an instruction set for which the kernels are written.
type Level int

// The levels, slowest first.
const (
	None   Level = iota // plain Go
	AVX2                // with FMA
	AVX512              // F and DQ
)

var levelNames = []string{None: "none", AVX2: "avx2", AVX512: "avx512"}

// String returns the level's name, as BIFURC_SIMD spells it.
func (l Level) String() string { return levelNames[l] }

var level, errEnv = capLevel(best(), os.Getenv("BIFURC_SIMD"))

// capLevel returns the lower of top and the level with the given name.
func capLevel(top Level, name string) (Level, error) {
	if name == "" {
		return top, nil
	}
	i := slices.Index(levelNames, strings.ToLower(name))
	if i < 0 {
		return top, fmt.Errorf("BIFURC_SIMD is %q: want avx512, avx2 or none", name)
	}
	return min(top, Level(i)), nil
}

// EnvError reports a value of BIFURC_SIMD that names no level and was ignored.
func EnvError() error { return errEnv }

// Current returns the level in use.
func Current() Level { return level }

// Levels returns the levels that this processor can run, slowest first.
func Levels() []Level { return []Level{None, AVX2, AVX512}[:best()+1] }

// Force selects l, or the best level below it that the processor has, until
// restore is called. It is for tests and benchmarks, and must not run beside
// any kernel. An FFT plan keeps the level at which it was made.
func Force(l Level) (restore func()) {
	old := level
	level = min(l, best())
	return func() { level = old }
}
