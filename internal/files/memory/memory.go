// Package memory finds out how much memory the process may use, so that a computation too large for it is refused at
// once, and not ended by the runtime or the kernel.
package memory

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

// A limit leaves so many bytes more to take. Its name completes "... leaves".
type limit struct {
	name string
	left float64
	// virtual is set for a limit on addresses, which count even after their pages are given back.
	virtual bool
}

// usable is the part of what a limit leaves that live data may fill. The rest is for garbage and fragments.
const usable = 0.85

// arenas is kept free of a limit on addresses in any case, since Go maps them 64 MB at a time.
const arenas = 3 * 64 << 20

// heap returns the bytes of Go's live objects, of all that it holds, and of what it has given back.
func heap() (live, held, released float64) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	live, total, released := float64(samples[0].Value.Uint64()), float64(samples[1].Value.Uint64()), float64(samples[2].Value.Uint64())
	return live, total - released, released
}

// capacity returns the tightest limit, with the bytes that live data may have under it in all.
func capacity() limit {
	_, held, released := heap()
	tightest := limit{left: math.Inf(1)}
	for _, l := range limits() {
		all := l.left + held
		l.left = usable * all
		if l.virtual {
			l.left = min(usable*(all+released), all+released-arenas)
		}
		if l.left < tightest.left {
			tightest = l
		}
	}
	return tightest
}

// A Shortage is the error of a computation that needs more memory than there is. The sizes are in bytes.
type Shortage struct {
	Need, Room float64
	Limit      string
}

func (s *Shortage) Error() string {
	return fmt.Sprintf("this needs about %s of memory, but %s leaves room for %s", size(s.Need), s.Limit, size(s.Room))
}

func size(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", max(bytes, 0)/1e6)
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}

// negligible is a need that is not worth asking the system about.
const negligible = 32e6

// room returns what the tightest limit leaves for more live data.
func room() limit {
	runtime.GC() // so that an earlier computation no longer counts as live
	live, _, _ := heap()
	l := capacity()
	l.left -= live
	return l
}

// Check returns a [*Shortage] if there is no room now for so many bytes.
func Check(need float64) error {
	if need <= negligible {
		return nil
	}
	if l := room(); need > l.left {
		return &Shortage{need, l.left, l.name}
	}
	return nil
}

// ledger holds what the computations under way have reserved, out of the room that there was before the first.
var ledger struct {
	sync.Mutex
	room     limit
	reserved float64
	holders  int
}

// Reserve claims memory for a computation until release is called. It waits while others of this process hold too much,
// and returns a [*Shortage] if there would be too little even without them.
func Reserve(ctx context.Context, need float64) (release func(), err error) {
	const retry = 20 * time.Millisecond
	for need > negligible {
		granted, err := tryReserve(need)
		if err != nil {
			return nil, err
		}
		if granted {
			return func() {
				ledger.Lock()
				defer ledger.Unlock()
				ledger.reserved, ledger.holders = ledger.reserved-need, ledger.holders-1
			}, nil
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(retry):
		}
	}
	return func() {}, nil
}

func tryReserve(need float64) (granted bool, err error) {
	ledger.Lock()
	defer ledger.Unlock()
	if ledger.holders == 0 {
		ledger.room, ledger.reserved = room(), 0
	}
	switch {
	case need > ledger.room.left:
		return false, &Shortage{need, ledger.room.left, ledger.room.name}
	case ledger.reserved+need > ledger.room.left:
		return false, nil
	}
	ledger.reserved, ledger.holders = ledger.reserved+need, ledger.holders+1
	return true, nil
}

// An Exhaustion is the cause with which [Guard] ends a context.
type Exhaustion struct {
	live  float64
	limit string
}

func (e *Exhaustion) Error() string {
	return fmt.Sprintf("stopped for lack of memory: %s are in use, which is all that %s leaves", size(e.live), e.limit)
}

// Guard is for a program's main function. Until ctx ends, it keeps garbage from passing the limits, unless GOMEMLIMIT
// is set. Should live data outgrow them after all, it ends the context that it returns, while there is room to save the work.
func Guard(ctx context.Context) context.Context {
	// The limits change as other processes come and go, but are read again only once they could matter.
	const every, near = 25 * time.Millisecond, 0.5
	ctx, stop := context.WithCancelCause(ctx)
	measure := func() limit {
		l := capacity()
		if os.Getenv("GOMEMLIMIT") == "" && l.left > negligible && l.left < math.MaxInt64 {
			debug.SetMemoryLimit(int64(l.left))
		}
		return l
	}
	room := measure()
	go func() {
		ticker := time.NewTicker(every)
		defer ticker.Stop()
		for ctx.Err() == nil {
			<-ticker.C
			live, held, _ := heap()
			if held > near*room.left {
				room = measure()
			}
			if live > max(room.left, negligible) {
				stop(&Exhaustion{live, room.name})
			}
		}
	}()
	return ctx
}
