package study

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/bifurc/bifurc/internal/files/rundir"
	"github.com/bifurc/bifurc/internal/numeric/timestep"
)

// A simulateRun integrates a simulation. Each sample goes to the journal before the next step, and the integrator's
// state to the checkpoint every few seconds. A resumed run repeats the steps after the checkpoint, bit for bit.
type simulateRun struct {
	job        *job
	store      Store // or nil
	simulation *simulation
	options    SimulateOptions
	size       int // of the state, without what extends it

	samples    []simulateSample
	integrator *timestep.Integrator
}

// A simulateSample is a row of the trajectory, with its picture as PNG if it has one.
type simulateSample struct {
	row     []float64
	picture []byte
}

const (
	simulateCheckpointEvery = 3 * time.Second
	// A step of a small system takes less time than the label of its progress.
	simulateProgressEvery = 20 * time.Millisecond
)

// time returns the model's own time.
func (r *simulateRun) time() float64 {
	if r.simulation.backwards {
		return 0 - r.integrator.Time
	}
	return r.integrator.Time
}

// values returns the state, or its derivative, as the array that files hold.
func (r *simulateRun) values(x []float64) []float64 {
	if r.simulation.values != nil {
		return r.simulation.values(x)
	}
	return x[:r.size]
}

func (r *simulateRun) columns() []string {
	return append([]string{"time", "rms", "speed"}, r.simulation.columns...)
}

func (r *simulateRun) timeOf(sample int) float64 {
	return r.simulation.origin + r.options.Time*float64(sample)/float64(r.options.Samples)
}

// chosen reports whether a sample is among count + 1 that are spread evenly from the first to the last.
func (r *simulateRun) chosen(sample, count int) bool {
	n := r.options.Samples
	return count > 0 && (sample == 0 || sample*count/n > (sample-1)*count/n)
}

func (r *simulateRun) integrate(ctx context.Context, x []float64) error {
	state, next, err := r.restore(x)
	if err != nil {
		return err
	}
	settings := r.simulation.stepping
	settings.Relative = r.options.Tolerance
	in := timestep.New(r.simulation.field, state, settings)
	r.integrator = in
	saved, shown := time.Now(), time.Time{}
	for next <= r.options.Samples {
		if ctx.Err() != nil {
			return errors.Join(ctx.Err(), r.checkpoint(next))
		}
		if in.Time < r.timeOf(next) && !in.Halted {
			err = in.StepTowards(r.timeOf(next))
		} else {
			if next == len(r.samples) {
				err = r.record(next)
			}
			next++
			if in.Halted {
				r.job.notef("an event has ended the run at time %.6g", r.time())
				return errors.Join(err, r.checkpoint(next-1))
			}
		}
		if err == nil && time.Since(saved) > simulateCheckpointEvery {
			err = r.checkpoint(next)
			saved = time.Now()
		}
		if err != nil {
			return err
		}
		if time.Since(shown) > simulateProgressEvery {
			r.job.progress(max(next-1, 0), r.options.Samples, fmt.Sprintf("time %.4g", r.time()))
			shown = time.Now()
		}
	}
	return r.checkpoint(next)
}

func rootMeanSquare(x []float64) float64 { return floats.Norm(x, 2) / math.Sqrt(float64(len(x))) }

func (r *simulateRun) record(sample int) error {
	in, s := r.integrator, r.simulation
	x := in.X
	if s.wrap != nil {
		x = slices.Clone(x)
		s.wrap(x)
	}
	taken := simulateSample{row: []float64{r.time(), rootMeanSquare(r.values(x)), rootMeanSquare(r.values(in.Slope()))}}
	if s.observe != nil {
		taken.row = append(taken.row, s.observe(x, in.Time)...)
	}
	if s.picture != nil && r.chosen(sample, r.options.Frames) {
		var b bytes.Buffer
		if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&b, s.picture(in.X)); err != nil {
			return err
		}
		taken.picture = b.Bytes()
	}
	if sample > 0 && r.store != nil && r.chosen(sample, r.options.States) {
		err := r.store.Write(fmt.Sprintf("states/%06d.npy", sample), func(w io.Writer) error {
			return rundir.WriteArray(w, r.values(in.X), s.shape...)
		})
		if err != nil {
			return err
		}
	}
	record, err := binary.Append(nil, binary.LittleEndian, taken.row)
	if err == nil && r.store != nil {
		err = r.store.Append(append(record, taken.picture...))
	}
	if err == nil {
		r.samples = append(r.samples, taken)
	}
	return err
}

func (s simulateSample) image() (image.Image, error) { return png.Decode(bytes.NewReader(s.picture)) }

// A simulateCheckpoint is a line of JSON, which the state follows as little-endian numbers.
type simulateCheckpoint struct {
	Next  int            `json:"next"`
	State timestep.State `json:"state"`
}

func (r *simulateRun) checkpoint(next int) error {
	if r.store == nil {
		return nil
	}
	state := r.integrator.State
	head, err := json.Marshal(simulateCheckpoint{next, state})
	if err != nil {
		return err
	}
	data := append(append(make([]byte, 0, len(head)+1+8*len(state.X)), head...), '\n')
	if data, err = binary.Append(data, binary.LittleEndian, state.X); err != nil {
		return err
	}
	return r.store.SaveCheckpoint(data)
}

// restore reads what an earlier attempt left. It returns the state to go on from, and the next sample to reach.
func (r *simulateRun) restore(x []float64) (timestep.State, int, error) {
	fresh := timestep.State{Time: r.simulation.origin, X: x}
	if r.store == nil {
		return fresh, 0, nil
	}
	for _, record := range r.store.Records() {
		sample := simulateSample{row: make([]float64, len(r.columns()))}
		n, err := binary.Decode(record, binary.LittleEndian, sample.row)
		if err != nil {
			return fresh, 0, fmt.Errorf("the journal of the run is damaged: %w", err)
		}
		sample.picture = record[n:]
		r.samples = append(r.samples, sample)
	}
	data, err := r.store.LoadCheckpoint()
	if err != nil {
		return fresh, 0, err
	}
	var saved simulateCheckpoint
	head, values, _ := bytes.Cut(data, []byte("\n"))
	// A checkpoint that cannot be used costs only time.
	if usable := json.Unmarshal(head, &saved) == nil && saved.Next <= len(r.samples) && len(values) == 8*len(x); !usable {
		return fresh, 0, nil
	}
	saved.State.X = x
	_, err = binary.Decode(values, binary.LittleEndian, x)
	return saved.State, saved.Next, err
}
