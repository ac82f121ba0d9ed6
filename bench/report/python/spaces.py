"""The neural field -V + J*S(V) = 0 at sigma = 1.06 on FFTW, in two choices of unknowns.

Either space offers guess(), linearize(v), apply(x, out), right_side(f), step(y) and rms(v).
apply is a symmetric, positive semidefinite A such that A - 1 is similar to the Jacobian at the
state last linearized. The Newton update is step(y), where (A - 1) y = right_side(f).
"""
import numpy as np
import pyfftw
from scipy.special import expit

SIGMA, THRESHOLD, AMPLITUDE = 1.06, 0.5, 0.7
NEGLIGIBLE = 1e-10  # bifurc's own cut for the band
FLAGS = ("FFTW_MEASURE", "FFTW_DESTROY_INPUT")


def sigmoid(v):
    """Return S(v) and S'(v)."""
    rest = expit(-THRESHOLD)
    scale = 1 / (rest * (1 - rest))
    s = 1 / (1 + np.exp(THRESHOLD - SIGMA * v))
    return (s - rest) * scale, s * (1 - s) * (SIGMA * scale)


def kernel(k1, k2, cells):
    decay = np.exp2(-(k1**2 + k2**2) / cells**2)
    return 4 * (decay - decay**2)


def spots(n, cells):
    wave = AMPLITUDE * np.cos(2 * np.pi * cells * np.arange(n) / n)
    return wave[:, None] + wave


class Transform:
    """Between `field` and `band`, the columns of its spectrum that the kernel passes.

    The other columns are never transformed. Neither direction is normalized.
    """

    def __init__(self, n, cells, threads):
        reach = cells * np.sqrt(np.log2(4 / NEGLIGIBLE))
        self.reach, self.columns = reach, min(int(reach), (n - 1) // 2) + 1
        self.k1, self.k2 = np.fft.fftfreq(n, 1 / n)[:, None], np.arange(self.columns)
        self.field = pyfftw.empty_aligned((n, n))
        self.rows = pyfftw.empty_aligned((n, n // 2 + 1), complex)
        self.padded = pyfftw.empty_aligned((n, n // 2 + 1), complex)
        self.band = pyfftw.empty_aligned((n, self.columns), complex)

        def plan(source, target, axis, direction, flags=FLAGS):
            return pyfftw.FFTW(source, target, (axis,), "FFTW_" + direction, flags, threads)

        self.forwards = [plan(self.field, self.rows, 1, "FORWARD"),
                         plan(self.rows[:, :self.columns], self.band, 0, "FORWARD")]
        # The last step keeps its input, so that the padding is written only once.
        self.backwards = [plan(self.band, self.padded[:, :self.columns], 0, "BACKWARD"),
                          plan(self.padded, self.field, 1, "BACKWARD", FLAGS[:1])]
        self.padded[:] = 0

    def forward(self):
        for plan in self.forwards:
            plan.execute()

    def backward(self):
        for plan in self.backwards:
            plan.execute()


class Grid:
    """The unknowns are the values on the grid, and A = sqrt(D) K sqrt(D) with D = S'(V)."""

    def __init__(self, n, cells, threads):
        self.n, self.cells, self.size = n, cells, n * n
        self.t = Transform(n, cells, threads)
        self.kernel = kernel(self.t.k1, self.t.k2, cells) / self.size
        self.field = self.t.field.reshape(-1)

    def convolve(self):
        self.t.forward()
        self.t.band *= self.kernel
        self.t.backward()

    def guess(self):
        return spots(self.n, self.cells).reshape(-1)

    def linearize(self, v):
        """Return the residual at v."""
        self.field[:], slope = sigmoid(v)
        self.root = np.sqrt(slope)
        self.convolve()
        return self.field - v

    def apply(self, x, out):
        np.multiply(self.root, x, out=self.field)
        self.convolve()
        np.multiply(self.root, self.field, out=out)

    def right_side(self, f):
        return -self.root * f

    def step(self, y):
        return y / self.root

    def rms(self, v):
        return np.linalg.norm(v) / self.n


class Band:
    """The unknowns are the Fourier coefficients that K passes, and A = sqrt(K) D sqrt(K).

    They are scaled so that their norm is the root mean square of the field.
    """

    def __init__(self, n, cells, threads):
        self.n, self.cells = n, cells
        t = self.t = Transform(n, cells, threads)
        half_plane = (t.k2 > 0) | (t.k1 > 0)  # K is zero at the origin
        rows, columns = np.nonzero(half_plane & (np.hypot(t.k1, t.k2) <= t.reach) & (abs(t.k1) < n / 2))
        self.index = rows * t.columns + columns
        self.edge = self.index[columns == 0]
        self.mirror = (n - rows[columns == 0]) * t.columns
        self.root = np.repeat(np.sqrt(kernel(t.k1[rows, 0], columns, cells)), 2)
        self.size, self.band = len(self.root), t.band.reshape(-1)

    def to_field(self, x):
        self.band[:] = 0
        self.band[self.index] = x.view(complex) * np.sqrt(0.5)
        self.band[self.mirror] = self.band[self.edge].conj()
        self.t.backward()

    def from_field(self):
        self.t.forward()
        return self.band[self.index].view(float) * (np.sqrt(2) / self.n**2)

    def guess(self):
        self.t.field[:] = spots(self.n, self.cells)
        return self.from_field()

    def linearize(self, v):
        """Return the residual at v."""
        self.to_field(v)
        self.t.field[:], self.slope = sigmoid(self.t.field)
        return self.root**2 * self.from_field() - v

    def apply(self, x, out):
        self.to_field(self.root * x)
        self.t.field *= self.slope
        np.multiply(self.root, self.from_field(), out=out)

    def right_side(self, f):
        return -f / self.root

    def step(self, y):
        return self.root * y

    def rms(self, v):
        return np.linalg.norm(v)
