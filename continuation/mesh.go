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
// the first again; then the logarithm of the period; then the parameter.
type mesh struct {
	n     int
	times []float64
}

func uniformMesh(n, intervals int) mesh {
	m := mesh{n, make([]float64, intervals+1)}
	for j := range m.times {
		m.times[j] = float64(j) / float64(intervals)
	}
	return m
}

func (m mesh) intervals() int      { return len(m.times) - 1 }
func (m mesh) nodes() int          { return degree * m.intervals() }
func (m mesh) width(j int) float64 { return m.times[j+1] - m.times[j] }
func (m mesh) vector() extended    { return make(extended, m.nodes()*m.n+2) }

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
}

// at stores in dst the state at a phase, which is taken modulo 1.
func (m mesh) at(dst []float64, z extended, phase float64) {
	phase -= math.Floor(phase)
	j := min(m.intervals()-1, max(0, sort.SearchFloat64s(m.times, phase)-1))
	w := lagrange((phase - m.times[j]) / m.width(j))
	m.combine(dst, z, j, &w)
}

// from interpolates a vector on another mesh.
func (m mesh) from(old mesh, z extended) extended {
	v, j := m.vector(), 0
	for k := range m.nodes() {
		t := m.time(k)
		for j+1 < old.intervals() && old.times[j+1] < t {
			j++
		}
		w := lagrange((t - old.times[j]) / old.width(j))
		old.combine(m.node(v, k), z, j, &w)
	}
	copy(v[len(v)-2:], z[len(z)-2:])
	return v
}

// doubled returns the mesh and the vector of a cycle that is run through twice.
func (m mesh) doubled(z extended) (mesh, extended) {
	twice := mesh{m.n, slices.Concat(m.times, m.times[1:])}
	for j := range twice.times {
		if twice.times[j] /= 2; j > m.intervals() {
			twice.times[j] += 0.5
		}
	}
	v := slices.Concat(z[:len(z)-2], z)
	v[len(v)-2] += math.Ln2
	return twice, v
}

// mean returns the average over the period, and the root mean square of the distance from it.
func (m mesh) mean(z extended) (mean []float64, amplitude float64) {
	mean = make([]float64, m.n)
	for k := range m.nodes() {
		w := m.weight(k)
		for i, v := range m.node(z, k) {
			mean[i] += w * v
		}
	}
	for k := range m.nodes() {
		w := m.weight(k)
		for i, v := range m.node(z, k) {
			amplitude += w * (v - mean[i]) * (v - mean[i])
		}
	}
	return mean, math.Sqrt(amplitude / float64(m.n))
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
	x := make([]float64, m.n)
	value := func(t float64) float64 {
		m.at(x, z, t)
		return sign * x[i]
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
// be the tolerance. The fifth derivative is estimated from the jumps in the fourth (de Boor, 1973).
func (m mesh) demand(z extended, tolerance float64) []float64 {
	const errorConstant = 3e-5
	n, count := m.n, m.intervals()
	lowest, highest := m.extremeNodes(z)
	swing := make([]float64, n)
	for i := range swing {
		swing[i] = z[highest[i]*n+i] - z[lowest[i]*n+i]
	}
	largest := slices.Max(swing)
	fourth := make([]float64, count*n)
	for j := range count {
		h := m.width(j) / degree
		d := fourth[j*n : (j+1)*n]
		m.combine(d, z, j, &[degree + 1]float64{1, -4, 6, -4, 1})
		for i := range d {
			d[i] /= h * h * h * h
		}
	}
	fifth := make([]float64, count) // at the right end of each interval
	for j := range count {
		next := (j + 1) % count
		for i := range n {
			scale := max(swing[i], 1e-4*largest, 1e-6*math.Abs(z[i]), 1e-300)
			// How low a population falls sets how long it takes to recover, so it needs relative accuracy there.
			if z[lowest[i]*n+i] > -1e-12*scale && swing[i] == scale {
				scale = min(scale, max(10*z[degree*next*n+i], 1e-8*scale))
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

// adapted returns a mesh that spreads the demand evenly, with at least so many intervals. A tenth are spread in time.
func (m mesh) adapted(demand []float64, least int) mesh {
	var total float64
	for _, d := range demand {
		total += d
	}
	even := max(total/10, 1)
	total += even
	count := max(least, int(math.Ceil(min(total, maxIntervals))))
	next := mesh{m.n, make([]float64, 1, count+1)}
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
