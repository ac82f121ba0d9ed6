package continuation

import (
	"math"
	"slices"
	"testing"
)

func ordinaryAt(p float64, unstable, undecided int) Point {
	return Point{State: State{P: p}, Stability: Stability{Unstable: unstable, Undecided: undecided}}
}

func specialAt(p float64, kind Kind, before, after int) Point {
	at := ordinaryAt(p, min(before, after), 1)
	at.Special = &Special{Kind: kind, Multiplicity: 1, UnstableBefore: before, UnstableAfter: after, Turning: kind == Fold}
	return at
}

func TestAuditOfPlantedFaults(t *testing.T) {
	type span struct{ from, to int }
	for name, test := range map[string]struct {
		points []Point
		want   []span
	}{
		"sound": {[]Point{ordinaryAt(0, 0, 0), specialAt(1, Hopf, 0, 2), specialAt(2, Fold, 2, 1), ordinaryAt(1, 1, 0)}, nil},
		"a lost Hopf point": {
			[]Point{ordinaryAt(0, 0, 0), ordinaryAt(1, 0, 0), ordinaryAt(2, 2, 0), ordinaryAt(3, 2, 0)}, []span{{1, 2}},
		},
		"a crossing inside the noise": {
			[]Point{ordinaryAt(0, 0, 0), ordinaryAt(1, 0, 1), ordinaryAt(2, 0, 1), ordinaryAt(3, 1, 0)}, []span{{0, 3}},
		},
		"a mode that stays undecided": {[]Point{ordinaryAt(0, 0, 1), ordinaryAt(1, 0, 1), ordinaryAt(2, 1, 0)}, nil},
		"the wrong kind":              {[]Point{ordinaryAt(0, 0, 0), specialAt(1, Hopf, 0, 1), ordinaryAt(2, 1, 0)}, []span{{0, 2}}},
		"a fold called a branch point": {
			[]Point{ordinaryAt(0, 0, 0), ordinaryAt(1, 0, 0), specialAt(2, BranchPoint, 0, 1), ordinaryAt(1, 1, 0)}, []span{{1, 3}},
		},
		"a branch point called a fold": {
			[]Point{ordinaryAt(0, 0, 0), ordinaryAt(1, 0, 0), specialAt(2, Fold, 0, 1), ordinaryAt(3, 1, 0)}, []span{{1, 3}},
		},
	} {
		var got []span
		for _, d := range merged(slices.Concat(auditCounts(test.points), auditTurns(test.points, func(float64) float64 { return 1e-7 }))) {
			got = append(got, span{d.From, d.To})
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: doubts %v, want %v", name, got, test.want)
		}
	}
}

// By differences an eigenvalue below 1e-9 is undecided, and this one takes a third of the range to pass through that.
func TestCrossingLostInNoiseIsADoubt(t *testing.T) {
	problem := Func(1, func(dst, x []float64, p float64) { dst[0] = math.Pow(p, 19) * x[0] })
	r, err := Diagram(t.Context(), problem, State{[]float64{0}, -1}, DiagramSettings{Settings: Settings{Min: -1, Max: 1}})
	if err != nil || r.Err() != nil {
		t.Fatal(err, r.Err())
	}
	b := r.Branches[0]
	if len(b.Doubts) != 1 || b.Points[b.Doubts[0].From].P > 0.01 || b.Points[b.Doubts[0].To].P < 0.3 {
		t.Errorf("doubts %v", b.Doubts)
	}
}

func TestACycleRunThroughTwiceIsSeen(t *testing.T) {
	branches, _ := cyclesOf(t, oscillator(2, plain, nil), CycleSettings{Min: -1, Max: 1})
	once := branches[0].Cycles[5]
	twice, data := once, *once.node.cycle
	twice.node.U, twice.Period = data.mesh.twice(once.node.U), 2*once.Period
	data.mesh = meshOf(2, twice.node.U)
	twice.node.cycle = &data
	if once.hasEqualHalves(1e-7) || !twice.hasEqualHalves(1e-7) {
		t.Error("the halves are misjudged")
	}
}

func TestPeriodicTridiagonalSolve(t *testing.T) {
	for n := 2; n < 8; n++ {
		diagonal, beside, want, b := make([]float64, n), generic(n), generic(n + 1)[1:], make([]float64, n)
		for j := range n {
			next := (j + 1) % n
			diagonal[j] = 10 + float64(j)
			b[j], b[next] = b[j]+diagonal[j]*want[j]+beside[j]*want[next], b[next]+beside[j]*want[j]
		}
		if !solvePeriodic(diagonal, beside, b) || rms(extended(b).plus(-1, want)) > 1e-14 {
			t.Errorf("got %v, want %v", b, want)
		}
	}
}
