package fft

import (
	"runtime"
	"sync/atomic"
	"time"
)

// patience is how long a thread with nothing to do polls before it gives up its
// processor. It is about what waking the thread again would cost.
const patience = 50 * time.Microsecond

// A team shares numbered tasks between the caller and some helpers. A helper
// is a goroutine that ends when it has been idle for a moment, so a team needs
// no closing; and the caller never waits for one that has not begun a task.
type team struct {
	task    func(worker, i int)
	helpers []helper
	open    atomic.Uint64 // the tasks not yet taken: first<<32 | end
	pending atomic.Int32  // the tasks not yet finished
	done    chan struct{} // signalled by the helper that finishes the last task
}

type helper struct {
	running atomic.Bool
	loop    func()
}

func newTeam(threads int, task func(worker, i int)) *team {
	t := &team{task: task, helpers: make([]helper, threads-1), done: make(chan struct{}, 1)}
	for i := range t.helpers {
		h := &t.helpers[i]
		h.loop = func() {
			for poll(func() bool { open := t.open.Load(); return open>>32 != open&(1<<32-1) }) {
				if t.work(i + 1) {
					t.done <- struct{}{}
				}
			}
			h.running.Store(false)
		}
	}
	return t
}

// run does tasks 0 to n-1.
func (t *team) run(n int) {
	if len(t.helpers) == 0 || n < 2 {
		for i := range n {
			t.task(0, i)
		}
		return
	}
	t.pending.Store(int32(n))
	t.open.Store(uint64(n))
	for i := range t.helpers {
		if h := &t.helpers[i]; h.running.CompareAndSwap(false, true) {
			go h.loop()
		}
	}
	if !t.work(0) {
		poll(func() bool { return len(t.done) > 0 })
		<-t.done
	}
}

// work does tasks until none is open, and reports whether it finished the last.
// Odd workers take from the far end, so that two keep to their own halves of
// the data from one run to the next.
func (t *team) work(worker int) (last bool) {
	for {
		open := t.open.Load()
		i, end := int(open>>32), int(open&(1<<32-1))
		if i == end {
			return false
		}
		rest := open + 1<<32
		if worker%2 == 1 {
			i, rest = end-1, open-1
		}
		if t.open.CompareAndSwap(open, rest) {
			t.task(worker, i)
			if t.pending.Add(-1) == 0 {
				return true
			}
		}
	}
}

// poll reports whether ready came true before patience ran out.
func poll(ready func() bool) bool {
	for start := time.Now(); time.Since(start) < patience; {
		for range 100 {
			if ready() {
				return true
			}
		}
	}
	return false
}

// usefulThreads caps a thread count by what a grid of the given size can use.
// A count below 1 asks for every processor.
func usefulThreads(threads, points int) int {
	if threads < 1 {
		threads = runtime.GOMAXPROCS(0)
	}
	return max(1, min(threads, points>>14))
}
