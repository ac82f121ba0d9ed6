// Package parallel runs independent jobs on a few threads, with an outcome that does not depend on their number.
package parallel

import (
	"cmp"
	"sync"
	"sync/atomic"
)

// Each calls job for 0 ≤ i < n on at most the given number of threads, and returns the error of the first job, by
// index, that fails. A panic in a job is raised again on the caller's goroutine.
func Each(threads, n int, job func(i int) error) error {
	if threads <= 1 || n <= 1 {
		for i := range n {
			if err := job(i); err != nil {
				return err
			}
		}
		return nil
	}
	errs := make([]error, n)
	var next atomic.Int64
	var raise atomic.Pointer[func()]
	work := func() {
		defer func() {
			if cause := recover(); cause != nil {
				again := func() { panic(cause) }
				raise.Store(&again)
			}
		}()
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			errs[i] = job(i)
		}
	}
	var workers sync.WaitGroup
	for range min(threads, n) - 1 {
		workers.Go(work)
	}
	work()
	workers.Wait()
	if again := raise.Load(); again != nil {
		(*again)()
	}
	return cmp.Or(errs...)
}
