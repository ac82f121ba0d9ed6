"""Find hexagons of the Swift-Hohenberg equation, then the rightmost eigenvalues, and print one line of JSON.

The equation is u' = r u - (1 + lap)^2 u + nu u^2 - u^3, on a rhombus of 60 degrees. The unknowns are the Fourier
coefficients in a disc, so that the preconditioner is diagonal. The clock starts after the imports and FFTW's planning.
"""
import argparse
import json
import time

import numpy as np
import pyfftw
import scipy.sparse.linalg

R, NU, AMPLITUDE = 0.3, 0.1, 0.3
RESIDUAL = 1e-12  # root mean square, at which Newton's method stops
NEUTRAL = 1e-6  # an eigenvalue this small is a translation


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=["lobpcg", "arpack", "gd", "slepc-lobpcg"])
    parser.add_argument("--cells", type=int, default=8)
    parser.add_argument("--grid", type=int, default=96, help="points a side")
    parser.add_argument("--reach", type=float, default=5.1, help="the largest wavenumber")
    parser.add_argument("--wanted", type=int, required=True, help="number of eigenvalues")
    parser.add_argument("--subspace", type=int, required=True, help="number of basis vectors, or the size of a block")
    parser.add_argument("--tolerance", type=float, default=1e-5, help="residual of an eigenpair")
    parser.add_argument("--shift", type=float, default=0.3, help="of the preconditioner 1/(shift + (1 - k^2)^2)")
    parser.add_argument("--seed", type=int, default=1)
    return parser.parse_args()


class Disc:
    """The coefficients are scaled so that their norm is the root mean square of the field."""

    def __init__(self, args):
        n = self.n = args.grid
        k1, k2 = np.fft.fftfreq(n, 1 / n)[:, None], np.arange(n // 2 + 1)
        square = (k1**2 - k1 * k2 + k2**2) / args.cells**2
        kept = (square <= args.reach**2) & (abs(k1) < n / 2) & (k2 < n / 2) & ((k2 > 0) | (k1 >= 0))
        rows, columns = np.nonzero(kept)
        self.index = rows * len(k2) + columns
        self.edge, self.mirror = self.index[columns == 0][1:], (n - rows[columns == 0][1:]) * len(k2)
        self.weight = np.where(self.index == 0, 1, np.sqrt(0.5))
        self.damping = np.repeat((1 - square[kept])**2, 2)
        self.damping[1] = 100  # the mean has no imaginary part
        self.size, self.products = len(self.damping), 0
        self.field, spectrum = pyfftw.empty_aligned((n, n)), pyfftw.empty_aligned((n, len(k2)), complex)
        self.forward = pyfftw.FFTW(self.field, spectrum, (0, 1), "FFTW_FORWARD").execute
        self.backward = pyfftw.FFTW(spectrum, self.field, (0, 1), "FFTW_BACKWARD").execute
        self.spectrum, self.unweight = spectrum.reshape(-1), 1 / (self.weight * n**2)
        self.inverse = 1 / (args.shift + self.damping)

    def to_field(self, x):
        self.spectrum[:] = 0
        self.spectrum[self.index] = np.ascontiguousarray(x).view(complex) * self.weight
        self.spectrum[self.mirror] = self.spectrum[self.edge].conj()
        self.backward()

    def from_field(self):
        self.forward()
        return (self.spectrum[self.index] * self.unweight).view(float)

    def linearize(self, x):
        """Return the residual at x."""
        self.to_field(x)
        u = self.field
        self.slope = R + u * (2 * NU - 3 * u)
        u *= R + u * (NU - u)
        return self.from_field() - self.damping * x

    def multiply(self, x):
        self.products += 1
        self.to_field(x)
        self.field *= self.slope
        return self.from_field()

    def apply(self, x):
        x = x.reshape(-1)
        return self.multiply(x) - self.damping * x

    def operator(self, product):
        return scipy.sparse.linalg.LinearOperator((self.size, self.size), product, dtype=float)

    def noise(self, args, count):
        """Return random vectors, weighted towards the critical circle."""
        return np.random.default_rng(args.seed).standard_normal((self.size, count)) * self.inverse[:, None]**2


def newton(disc, cells):
    phase = 2 * np.pi * cells * np.arange(disc.n) / disc.n
    disc.field[:] = AMPLITUDE * (np.cos(phase[:, None]) + np.cos(phase) + np.cos(phase[:, None] + phase))
    x = disc.from_field()
    for _ in range(30):
        f = disc.linearize(x)
        residual = np.linalg.norm(f)
        if residual <= RESIDUAL:
            return x
        step, _ = scipy.sparse.linalg.minres(disc.operator(disc.apply), f / residual, M=disc.operator(lambda r: disc.inverse * r))
        x -= residual * step
    raise SystemExit(f"Newton's method stalls at residual {residual:.2g}")


def lobpcg(disc, args):
    def block(x):
        return np.array([disc.apply(column) for column in x.T.copy()]).T
    return -scipy.sparse.linalg.lobpcg(lambda x: -block(x), disc.noise(args, args.subspace), M=lambda r: disc.inverse[:, None] * r,
                                       tol=args.tolerance, maxiter=1000, largest=False)[0]


def arpack(disc, args):
    """Lanczos on the Jacobian scaled by the preconditioner, which has the same inertia, then the leading value from its vectors."""
    root = np.sqrt(disc.inverse)
    _, vectors = scipy.sparse.linalg.eigsh(disc.operator(lambda x: root * disc.apply(root * x.reshape(-1))), args.wanted, which="LA",
                                           v0=disc.noise(args, 1)[:, 0], ncv=args.subspace, tol=args.tolerance)
    return -scipy.sparse.linalg.lobpcg(lambda x: -np.array([disc.apply(column) for column in x.T.copy()]).T, root[:, None] * vectors,
                                       M=lambda r: disc.inverse[:, None] * r, tol=1e-5, maxiter=1000, largest=False)[0]


def slepc(disc, args):
    from petsc4py import PETSc
    from slepc4py import SLEPc

    class Negated:
        def mult(self, _, x, y):
            np.negative(disc.apply(x.array_r), out=y.array)
    a = PETSc.Mat().createPython((disc.size, disc.size), Negated())
    a.setUp()
    diagonal = PETSc.Mat().createAIJ((disc.size, disc.size), nnz=1)
    diagonal.setDiagonal(PETSc.Vec().createWithArray(1 / disc.inverse))
    diagonal.assemble()
    eps = SLEPc.EPS().create()
    eps.setOperators(a)
    eps.setProblemType(SLEPc.EPS.ProblemType.HEP)
    eps.setType(args.method.removeprefix("slepc-"))
    eps.setWhichEigenpairs(SLEPc.EPS.Which.SMALLEST_REAL)
    eps.setConvergenceTest(SLEPc.EPS.Conv.ABS)
    eps.setDimensions(args.wanted, args.subspace)
    eps.setTolerances(args.tolerance, 100000)
    eps.setInitialSpace([PETSc.Vec().createWithArray(v) for v in disc.noise(args, args.wanted).T.copy()])
    eps.getST().setPreconditionerMat(diagonal)
    eps.getST().getKSP().getPC().setType("jacobi")
    eps.solve()
    return -np.array([eps.getEigenvalue(i).real for i in range(eps.getConverged())])


def main():
    args = arguments()
    solver = {"lobpcg": lobpcg, "arpack": arpack}.get(args.method, slepc)
    if solver is slepc:
        import slepc4py.SLEPc  # noqa: F401, before the clock starts
    disc = Disc(args)
    start, processor = time.perf_counter(), time.process_time()
    x = newton(disc, args.cells)
    values = solver(disc, args)
    neutral = abs(values) <= NEUTRAL
    print(json.dumps(dict(Seconds=time.perf_counter() - start, Processor=time.process_time() - processor, Products=disc.products,
                          Unstable=int(sum(values > NEUTRAL)), Neutral=int(sum(neutral)), RMS=np.linalg.norm(x), Leading=values[~neutral].max())))


if __name__ == "__main__":
    main()
