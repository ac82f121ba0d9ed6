//go:build slow

package memory

import (
	"context"
	"errors"
	"os"
	"runtime/debug"
	"syscall"
	"testing"
	"time"
)

// Without the guard this test would end in the runtime's own out-of-memory crash.
func TestGrowthIsStoppedBeforeTheLimit(t *testing.T) {
	var before syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_DATA, &before); err != nil {
		t.Fatal(err)
	}
	used, _ := number(os.DirFS("/"), "proc/self/status", "VmData:")
	if err := syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: uint64(used)<<10 + 600<<20, Max: before.Max}); err != nil {
		t.Skip(err)
	}
	defer func() { _ = syscall.Setrlimit(syscall.RLIMIT_DATA, &before) }()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	t.Setenv("GOMEMLIMIT", "")
	ctx := Guard(t.Context())
	var kept [][]byte
	for ctx.Err() == nil {
		kept = append(kept, make([]byte, 1<<20))
		time.Sleep(4 * time.Millisecond)
	}
	if _, ok := errors.AsType[*Exhaustion](context.Cause(ctx)); !ok || len(kept) < 400 {
		t.Errorf("after %d MB: %v", len(kept), context.Cause(ctx))
	}
}
