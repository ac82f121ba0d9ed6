package continuation

import (
	"math"
	"slices"
	"sort"
)

// A cycle is a polynomial of this degree on each interval of its mesh, and solves the equations at as many Gauss
// points. Its error goes as h⁵ inside the intervals, and that of its period and multipliers as h⁸.
const degree = 4

var (
	gaussPoints = [degree]float64{
		0.5 - math.Sqrt(3.0/7+2.0/7*math.Sqrt(1.2))/2, 0.5 - math.Sqrt(3.0/7-2.0/7*math.Sqrt(1.2))/2,
		0.5 + math.Sqrt(3.0/7-2.0/7*math.Sqrt(1.2))/2, 0.5 + math.Sqrt(3.0/7+2.0/7*math.Sqrt(1.2))/2,
	}
	gaussWeights = [degree]float64{
		(18 - math.Sqrt(30)) / 72, (18 + math.Sqrt(30)) / 72, (18 + math.Sqrt(30)) / 72, (18 - math.Sqrt(30)) / 72,
	}
	// nodeWeights is Boole's rule.
	nodeWeights = [degree + 1]float64{7.0 / 90, 32.0 / 90, 12.0 / 90, 32.0 / 90, 7.0 / 90}

	gaussValues, gaussSlopes = lagrangeTables(gaussPoints[:])
	_, nodeSlopes            = lagrangeTables([]float64{0, 0.25, 0.5, 0.75, 1})
)

// lagrange returns the weights of the evenly spaced nodes of [0, 1] in the value at s.
func lagrange(s float64) [degree + 1]float64 {
	a, b, c, d, e := 4*s, 4*s-1, 4*s-2, 4*s-3, 4*s-4
	return [degree + 1]float64{b * c * d * e / 24, -a * c * d * e / 6, a * b * d * e / 4, -a * b * c * e / 6, a * b * c * d / 24}
}

// lagrangeTables returns the weights of the nodes in the value and in the derivative at each point.
func lagrangeTables(points []float64) (values, slopes [][degree + 1]float64) {
	values, slopes = make([][degree + 1]float64, len(points)), make([][degree + 1]float64, len(points))
	for i, s := range points {
		values[i] = lagrange(s)
		for k := range slopes[i] { // this difference is exact for quartics
			slopes[i][k] = (8*(lagrange(s + 0.25)[k]-lagrange(s - 0.25)[k]) - lagrange(s + 0.5)[k] + lagrange(s - 0.5)[k]) / 3
		}
	}
	return values, slopes
}

// A mesh divides one period, scaled to [0, 1]. A vector on it holds the n unknowns at each node but the last, which is
// the first again; then the logarithms of the intervals' widths and of the period; then the parameter.
type mesh struct {
	n     int
	times []float64
	// turn, if not nil, is what the angles gain in a period. A cycle's last node is then its first plus that.
	turn []float64
}

func uniformMesh(n, intervals int) mesh {
	m := mesh{n: n, times: make([]float64, intervals+1)}
	for j := range m.times {
		m.times[j] = float64(j) / float64(intervals)
	}
	return m
}

func (m mesh) intervals() int      { return len(m.times) - 1 }
func (m mesh) nodes() int          { return degree * m.intervals() }
func (m mesh) width(j int) float64 { return m.times[j+1] - m.times[j] }
func (m mesh) vector() extended    { return make(extended, m.nodes()*m.n+m.intervals()+2) }

// stretches returns the part of a vector that stands for the intervals' widths.
func (m mesh) stretches(z extended) []float64 { return z[m.nodes()*m.n : len(z)-2] }

// stamp writes the mesh into a cycle.
func (m mesh) stamp(z extended) {
	for j := range m.intervals() {
		m.stretches(z)[j] = math.Log(m.width(j))
	}
}

// meshOf returns the mesh of a cycle with n unknowns.
func meshOf(n int, z extended) mesh {
	m := mesh{n: n, times: make([]float64, (len(z)-2)/(degree*n+1)+1)}
	for j, log := range m.stretches(z) {
		m.times[j+1] = m.times[j] + math.Exp(log)
	}
	for j, total := 0, m.times[m.intervals()]; j < len(m.times); j++ {
		m.times[j] /= total
	}
	return m
}

func (m mesh) time(node int) float64 {
	j := node / degree
	return m.times[j] + m.width(j)*float64(node%degree)/degree
}

// node returns the unknowns at a node, of which the one after the last is the first.
func (m mesh) node(z extended, k int) []float64 {
	if k == m.nodes() {
		k = 0
	}
	return z[k*m.n : (k+1)*m.n]
}

// weight returns the share of a node in an integral over the period.
func (m mesh) weight(node int) float64 {
	j := node / degree
	if node%degree > 0 {
		return m.width(j) * nodeWeights[node%degree]
	}
	return (m.width(j) + m.width((j+m.intervals()-1)%m.intervals())) * nodeWeights[0]
}

// combine stores in dst a weighted sum of the nodes of one interval.
func (m mesh) combine(dst []float64, z extended, j int, w *[degree + 1]float64) {
	n := len(dst)
	u, last := z[degree*j*n:][:degree*n], m.node(z, degree*(j+1))
	for i := range dst {
		dst[i] = w[0]*u[i] + w[1]*u[n+i] + w[2]*u[2*n+i] + w[3]*u[3*n+i] + w[4]*last[i]
	}
	if j+1 == m.intervals() {
		m.addTurns(dst, w[4])
	}
}

// slope is combine for weights that add up to 0. It is exactly 0 for an unknown that is constant.
func (m mesh) slope(dst []float64, z extended, j int, w *[degree + 1]float64) {
	n := len(dst)
	u, last := z[degree*j*n:][:degree*n], m.node(z, degree*(j+1))
	for i := range dst {
		first := u[i]
		dst[i] = w[1]*(u[n+i]-first) + w[2]*(u[2*n+i]-first) + w[3]*(u[3*n+i]-first) + w[4]*(last[i]-first)
	}
	if j+1 == m.intervals() {
		m.addTurns(dst, w[4])
	}
}

// interval returns the index of the interval that holds a phase.
func (m mesh) interval(phase float64) int {
	return min(m.intervals()-1, max(0, sort.SearchFloat64s(m.times, phase)-1))
}

// at stores in dst the state at a phase, which may lie in any period.
func (m mesh) at(dst []float64, z extended, phase float64) {
	periods := math.Floor(phase)
	phase -= periods
	j := m.interval(phase)
	w := lagrange((phase - m.times[j]) / m.width(j))
	m.combine(dst, z, j, &w)
	m.addTurns(dst, periods)
}

// A transfer moves vectors from one mesh to another. It goes by places within the old intervals, so it also serves for
// a nearby cycle, on which those intervals have stretched.
type transfer struct {
	from, to mesh
	// Each new node lies in an old interval, at some fraction of it, where the old nodes have these weights.
	intervals []int
	fractions []float64
	weights   [][degree + 1]float64
}

func newTransfer(from, to mesh) transfer {
	t := transfer{from, to, make([]int, to.nodes()), make([]float64, to.nodes()), make([][degree + 1]float64, to.nodes())}
	j := 0
	for k := range to.nodes() {
		time := to.time(k)
		for j+1 < from.intervals() && from.times[j+1] < time {
			j++
		}
		t.intervals[k], t.fractions[k] = j, (time-from.times[j])/from.width(j)
		t.weights[k] = lagrange(t.fractions[k])
	}
	return t
}

// node returns a cycle's mesh, the cycle and its tangent after the move. own is its mesh before.
func (t transfer) node(own mesh, z, tangent extended) (mesh, extended, extended) {
	m, moved := own, t.values(z)
	m.times, t.from = slices.Clone(t.to.times), t.from.unwound()
	turned := t.values(tangent)
	// shifts holds how fast the ends of the old intervals move along the tangent.
	shifts, stretches := make([]float64, len(own.times)), own.stretches(tangent)
	for j, rate := range stretches {
		shifts[j+1] = shifts[j] + rate*own.width(j)
	}
	previous := 0.0
	for k := 1; k <= m.intervals(); k++ {
		shift := shifts[own.intervals()]
		if k < m.intervals() {
			j, s := t.intervals[degree*k], t.fractions[degree*k]
			m.times[k], shift = own.times[j]+s*own.width(j), shifts[j]+s*own.width(j)*stretches[j]
		}
		m.stretches(turned)[k-1], previous = (shift-previous)/m.width(k-1), shift
	}
	m.stamp(moved)
	return m, moved, turned
}

func (t transfer) values(z extended) extended {
	v := t.to.vector()
	for k, j := range t.intervals {
		dst := t.to.node(v, k)
		t.from.slope(dst, z, j, &t.weights[k])
		subtract(dst, -1, t.from.node(z, degree*j))
	}
	copy(v[len(v)-2:], z[len(z)-2:])
	return v
}

// twice returns a vector on the mesh as one on two periods. Neither the widths nor the period are rescaled.
func (m mesh) twice(z extended) extended {
	nodes := z[:m.nodes()*m.n]
	doubled := slices.Concat(nodes, nodes, m.stretches(z), z[len(nodes):])
	for k := range m.nodes() {
		m.addTurns(doubled[len(nodes)+k*m.n:], 1)
	}
	return doubled
}

// halves returns the difference between a cycle's two halves.
func (m mesh) halves(z extended) extended {
	d := m.vector()
	for k := range m.nodes() {
		m.at(m.node(d, k), z, m.time(k)+0.5)
		subtract(m.node(d, k), 1, m.node(z, k))
		m.addTurns(m.node(d, k), -0.5)
	}
	return d
}

// mean returns the average over the period.
func (m mesh) mean(z extended) []float64 {
	mean := make([]float64, m.n)
	for k := range m.nodes() {
		subtract(mean, -m.weight(k), m.node(z, k))
	}
	return mean
}

// centred returns a cycle less its mean, with no widths, period or parameter.
func (m mesh) centred(z extended) extended {
	centred, mean := m.vector(), m.mean(z)
	for k := range m.nodes() {
		for i, v := range m.node(z, k) {
			centred[k*m.n+i] = v - mean[i]
		}
	}
	return centred
}

// rms returns the root mean square over the period and over the unknowns that do not wind, or 0 if all do.
func (m mesh) rms(z extended) float64 {
	var sum, count float64
	for i := range m.n {
		if m.winds(i) {
			continue
		}
		count++
		for k := range m.nodes() {
			sum += m.weight(k) * z[k*m.n+i] * z[k*m.n+i]
		}
	}
	return math.Sqrt(sum / max(1, count))
}

// extremeNodes returns where each unknown is least and where it is greatest.
func (m mesh) extremeNodes(z extended) (lowest, highest []int) {
	lowest, highest = make([]int, m.n), make([]int, m.n)
	for k := range m.nodes() {
		for i, v := range m.node(z, k) {
			if v < z[lowest[i]*m.n+i] {
				lowest[i] = k
			} else if v > z[highest[i]*m.n+i] {
				highest[i] = k
			}
		}
	}
	return lowest, highest
}

// extreme refines the least (sign -1) or greatest (sign 1) value of unknown i, near a node, by parabolas.
func (m mesh) extreme(z extended, i, node int, sign float64) float64 {
	value := func(t float64) (sum float64) {
		t -= math.Floor(t)
		j := m.interval(t)
		for k, w := range lagrange((t - m.times[j]) / m.width(j)) {
			sum += w * m.node(z, degree*j+k)[i]
		}
		return sign * sum
	}
	t, best, h := m.time(node), sign*z[node*m.n+i], m.width(node/degree)/degree
	for range 3 {
		left, right := value(t-h), value(t+h)
		if bend := 2*best - left - right; bend > 0 {
			next := t + h*max(-1, min(1, (right-left)/(2*bend)))
			if v := value(next); v > best {
				t, best = next, v
			}
		}
		h /= 8
	}
	return sign * best
}

// demand returns how many intervals each one should become for the error, relative to the swing of each unknown, to
// be the tolerance. No swing counts as less than its floor, and a positive unknown is resolved
// relative to its value. The fifth derivative is estimated from the jumps in the fourth (de Boor, 1973).
func (m mesh) demand(z extended, tolerance float64, floors []float64, positive []bool) []float64 {
	const errorConstant = 3e-5
	n, count := m.n, m.intervals()
	lowest, highest := m.extremeNodes(z)
	swing := make([]float64, n)
	for i := range swing {
		swing[i] = z[highest[i]*n+i] - z[lowest[i]*n+i]
	}
	fourth := make([]float64, count*n)
	for j := range count {
		h := m.width(j) / degree
		d := fourth[j*n : (j+1)*n]
		m.slope(d, z, j, &[degree + 1]float64{1, -4, 6, -4, 1})
		for i := range d {
			d[i] /= h * h * h * h
		}
	}
	fifth := make([]float64, count) // at the right end of each interval
	for j := range count {
		next := (j + 1) % count
		for i := range n {
			scale := max(swing[i], floors[i])
			if positive[i] && swing[i] == scale {
				scale = min(scale, max(10*z[degree*next*n+i], deepest*scale))
			}
			fifth[j] = max(fifth[j], 2*math.Abs(fourth[next*n+i]-fourth[j*n+i])/(m.width(j)+m.width(next))/scale)
		}
	}
	demand := make([]float64, count)
	for j := range count {
		demand[j] = m.width(j) * math.Exp(math.Log((fifth[j]+fifth[(j+count-1)%count])/2*errorConstant/tolerance)/5)
	}
	return demand
}

// adapted returns a mesh that meets the demand, has at least so many intervals, and repeats itself so many times.
func (m mesh) adapted(demand []float64, least, repeats int) mesh {
	if repeats == 1 {
		return m.spread(demand, least, maxIntervals)
	}
	// Fold the period up, and take at each time the greatest demand of any part.
	k := float64(repeats)
	folded := mesh{n: m.n, times: []float64{1}}
	for _, t := range m.times {
		folded.times = append(folded.times, t*k-math.Floor(t*k))
	}
	slices.Sort(folded.times)
	folded.times = slices.CompactFunc(folded.times, func(a, b float64) bool { return math.Abs(a-b) < 4*k*epsilon })
	greatest := make([]float64, folded.intervals())
	for j := range greatest {
		for part := range repeats {
			i := m.interval((float64(part) + folded.times[j] + folded.width(j)/2) / k)
			greatest[j] = max(greatest[j], demand[i]/m.width(i)*folded.width(j)/k)
		}
	}
	one, whole := folded.spread(greatest, (least+repeats-1)/repeats, maxIntervals/repeats), mesh{n: m.n}
	for part := range repeats {
		for _, t := range one.times[:one.intervals()] {
			whole.times = append(whole.times, (float64(part)+t)/k)
		}
	}
	whole.times = append(whole.times, 1)
	return whole
}

// spread returns a mesh with the same demand on each interval. A tenth of the intervals are spread evenly in time.
func (m mesh) spread(demand []float64, least, most int) mesh {
	var total float64
	for _, d := range demand {
		total += d
	}
	even := max(total/10, 1)
	total += even
	count := max(least, int(math.Ceil(min(total, float64(most)))))
	next := mesh{n: m.n, times: make([]float64, 1, count+1)}
	var passed float64
	for j, d := range demand {
		d += even * m.width(j)
		for len(next.times) < count {
			target := total * float64(len(next.times)) / float64(count)
			if target > passed+d {
				break
			}
			next.times = append(next.times, m.times[j]+m.width(j)*(target-passed)/d)
		}
		passed += d
	}
	next.times = append(next.times, 1)
	return next
}
