package claims

import (
	"context"
	"fmt"
	"runtime"
	"sync"
)

// An env is what a computation runs in.
type env struct {
	ctx     context.Context
	fine    bool // read it through pick, which notes that the resolution matters
	refined bool // pick was called
	*session
}

// pick returns the working value of a grid size, cut-off or step, or the finer
// one when a claim is checked again. A computation that never calls it is taken
// to be exact, and runs once.
func pick[T any](e *env, working, finer T) T {
	e.refined = true
	if e.fine {
		return finer
	}
	return working
}

// A session shares computations and processors among claims and figures.
type session struct {
	slots chan struct{} // holds a token for each goroutine that is computing
	full  bool          // Settings.Full
	mu    sync.Mutex
	cache map[cacheKey]*cacheEntry
}

type cacheKey struct {
	owner *byte
	key   any
	fine  bool
}

type cacheEntry struct {
	done    chan struct{}
	result  any
	err     error
	refined bool
}

// shared makes a costly computation run once a resolution, however many claims
// and figures call it. They must not modify its result.
func shared[T any](f func(*env) (T, error)) func(*env) (T, error) {
	g := sharedBy(func(e *env, _ struct{}) (T, error) { return f(e) })
	return func(e *env) (T, error) { return g(e, struct{}{}) }
}

// sharedBy is shared for a computation with an argument.
func sharedBy[K comparable, T any](f func(*env, K) (T, error)) func(*env, K) (T, error) {
	owner := new(byte)
	return func(e *env, key K) (T, error) {
		compute := func(e *env) (any, error) { return f(e, key) }
		entry := e.once(cacheKey{owner, key, false}, compute)
		if entry.refined && pick(e, false, true) {
			entry = e.once(cacheKey{owner, key, true}, compute)
		}
		result, _ := entry.result.(T) // the zero value after a panic
		return result, entry.err
	}
}

func (e *env) once(key cacheKey, compute func(*env) (any, error)) *cacheEntry {
	e.mu.Lock()
	entry, started := e.cache[key]
	if !started {
		entry = &cacheEntry{done: make(chan struct{})}
		e.cache[key] = entry
	}
	e.mu.Unlock()
	if !started {
		inner := &env{ctx: e.ctx, fine: key.fine, session: e.session}
		entry.result, entry.err = guarded(inner, compute)
		entry.refined = inner.refined
		close(entry.done)
	}
	select {
	case <-entry.done:
	default:
		<-e.slots // Another claim can use the processor meanwhile.
		<-entry.done
		e.slots <- struct{}{}
	}
	return entry
}

// A computation answers one case of a claim.
type computation = func(e *env, at point) (value, error)

// asking makes a computation of a question about what find gives for the setting of a case.
func asking[K, T any](find func(*env, K) (T, error), setting func(point) K, ask func(point, T) value) computation {
	return func(e *env, at point) (value, error) {
		found, err := find(e, setting(at))
		if err != nil {
			return value{}, err
		}
		return ask(at, found), nil
	}
}

// fixed is a setting that is the same in every case.
func fixed[K any](setting K) func(point) K { return func(point) K { return setting } }

// guarded turns a panic into an error, so that one claim cannot cost the others.
func guarded[T any](e *env, f func(*env) (T, error)) (result T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	if err := e.ctx.Err(); err != nil {
		return result, err
	}
	return f(e)
}

// Settings say how to run claims or figures. The zero value is usable.
type Settings struct {
	// Threads is the number computed at a time. The default is GOMAXPROCS.
	Threads int
	// Progress, if not nil, is called after each, never concurrently.
	Progress func(done, total int, id string)
	// Full makes Reproduce use the papers' own domains and grids, and search finer families. It takes minutes.
	Full bool
	// Prove makes Verify try to prove each claim too.
	Prove bool
}

// run calls job for 0 ≤ i < n in one session. It returns the id for Progress.
func (s Settings) run(ctx context.Context, n int, job func(e *env, i int) string) {
	if s.Threads <= 0 {
		s.Threads = runtime.GOMAXPROCS(0)
	}
	all := &session{slots: make(chan struct{}, s.Threads), full: s.Full, cache: map[cacheKey]*cacheEntry{}}
	var jobs sync.WaitGroup
	var mu sync.Mutex
	done := 0
	for i := range n {
		all.slots <- struct{}{}
		jobs.Go(func() {
			id := job(&env{ctx: ctx, session: all}, i)
			<-all.slots
			mu.Lock()
			defer mu.Unlock()
			if done++; s.Progress != nil && ctx.Err() == nil {
				s.Progress(done, n, id)
			}
		})
	}
	jobs.Wait()
}
