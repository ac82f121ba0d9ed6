package main

import (
	"cmp"
	"context"
	_ "embed" // for the C source
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"

	"github.com/bifurc/bifurc/bench/internal/product"
	"github.com/bifurc/bifurc/internal/numeric/simd"
)

//go:embed c/machine.c
var machineSource string

// productBytes is the least traffic of a product for each grid point: it reads x twice and d, writes y, writes and then
// reads the half spectrum twice, and reads the kernel on that half.
const productBytes = 8 * (4 + 4 + 0.5)

// productOperations is the customary count for each grid point: 2.5 log₂ N for each of two real transforms.
func productOperations(points float64) float64 { return 5 * math.Log2(points) }

func (r *report) machine(ctx context.Context) error {
	program := filepath.Join(r.scratch, "machine")
	if err := product.Compile(ctx, program, machineSource, "-lm"); err != nil {
		return err
	}
	r.heading("Machine", fmt.Sprintf("%s, %d cores, instruction set `%s`; %s on %s/%s. The product is bifurc's, on %s.",
		processor(), runtime.NumCPU(), simd.Current(), runtime.Version(), runtime.GOOS, runtime.GOARCH, square(r.grid)))
	r.columns("threads", "memory bandwidth, GB/s", "the product's traffic, GB/s", "ratio", "peak arithmetic, Gflop/s", "the product's rate, Gflop/s", "ratio")
	for _, count := range []int{1, threads} {
		out, err := output(exec.CommandContext(ctx, program, strconv.Itoa(count), strconv.Itoa(r.stream)))
		if err != nil {
			return err
		}
		var bandwidth, peak float64
		if _, err := fmt.Sscan(string(out), &bandwidth, &peak); err != nil {
			return fmt.Errorf("reading %q: %w", out, err)
		}
		m, err := r.race(ctx, r.grid, count, false)
		if err != nil {
			return err
		}
		points := float64(r.grid * r.grid)
		traffic, rate := productBytes*points/m.Seconds, productOperations(points)*points/m.Seconds
		r.row(strconv.Itoa(count), number(bandwidth/1e9), number(traffic/1e9), number(traffic/bandwidth),
			number(peak/1e9), number(rate/1e9), number(rate/peak))
	}
	fmt.Fprintln(r.out)
	return nil
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	find := func(key string) string {
		if match := regexp.MustCompile(`(?m)^` + key + `\s*: (.+)$`).FindSubmatch(info); match != nil {
			return string(match[1])
		}
		return ""
	}
	name := cmp.Or(find("model name"), "Unnamed processor")
	if family := find("cpu family"); family != "" {
		name += fmt.Sprintf(" (family %s, model %s)", family, find("model"))
	}
	return name
}
