"""Find the spots by Newton's method, then the rightmost eigenvalues, and print one line of JSON.

The clock starts after the imports and FFTW's planning.
"""
import argparse
import json
import os
import pathlib
import time

import numpy as np
import pyfftw
from scipy.linalg.blas import daxpy, dscal

import solvers
import spaces

RESIDUAL = 1e-12  # root mean square, at which Newton's method stops
NEUTRAL = 1e-6  # an eigenvalue this small is a translation
CUT = 0.95  # the Chebyshev filter damps the spectrum of A in [0, CUT]; instability starts at 1


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", choices=["scipy", "slepc"])
    parser.add_argument("space", choices=["grid", "band"])
    parser.add_argument("--grid", type=int, default=1024, help="points a side")
    parser.add_argument("--cells", type=int, default=8)
    parser.add_argument("--threads", type=int, default=2, help="for FFTW")
    parser.add_argument("--wanted", type=int, default=29, help="number of eigenvalues")
    parser.add_argument("--subspace", type=int, default=60, help="number of basis vectors")
    parser.add_argument("--tolerance", type=float, default=1e-14, help="relative residual of an eigenpair")
    parser.add_argument("--degree", type=int, default=1, help="of the Chebyshev filter; 1 is none")
    parser.add_argument("--method", choices=["lobpcg", "gd"], help="in place of Lanczos; gd is SLEPc's alone")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=np.inf, help="seconds after which to give up")
    parser.add_argument("--wisdom", type=pathlib.Path, help="file that keeps FFTW's plans")
    return parser.parse_args()


def planned(args):
    if args.wisdom and args.wisdom.exists():
        pyfftw.import_wisdom((args.wisdom.read_bytes(), b"", b""))
    space = {"grid": spaces.Grid, "band": spaces.Band}[args.space](args.grid, args.cells, args.threads)
    if args.wisdom:
        args.wisdom.write_bytes(pyfftw.export_wisdom()[0])
    return space


class Counter:
    """Counts the products with A, and ends the program at the time limit."""

    def __init__(self, space, limit):
        self.space, self.limit, self.products, self.start = space, limit, 0, time.perf_counter()

    def __call__(self, x, out):
        if time.perf_counter() - self.start > self.limit:
            self.report(TimedOut=True)
            os._exit(0)  # an exception would have to cross the library's callbacks
        self.products += 1
        self.space.apply(x, out)

    def report(self, **results):
        seconds = time.perf_counter() - self.start
        print(json.dumps(dict(Seconds=seconds, Products=self.products, **results)), flush=True)


def newton(space, apply, library):
    def jacobian(x, out):
        apply(x, out)
        out -= x

    v = space.guess()
    for _ in range(30):
        f = space.linearize(v)
        residual = space.rms(f)
        if residual <= RESIDUAL:
            return v
        forcing = min(1e-3, max(residual, 0.1 * RESIDUAL / residual))
        v += space.step(library.solve(jacobian, space.right_side(f), forcing))
    raise SystemExit(f"Newton's method stalls at residual {residual:.2g}")


def chebyshev(apply, size, degree):
    """Return the product with T(2A/CUT - 1), and the map from its eigenvalues back to A's.

    The filter trades orthogonalization, which streams the whole basis, for products.
    """
    if degree == 1:
        return apply, lambda values: values
    buffers = [np.empty(size) for _ in range(3)]

    def filtered(x, out):
        older, old, image = buffers
        older[:] = x
        apply(x, old)
        daxpy(x, dscal(2 / CUT, old), a=-1)
        for _ in range(degree - 1):
            apply(old, image)
            daxpy(old, daxpy(image, dscal(-1, older), a=4 / CUT), a=-2)
            older, old = old, older
        out[:] = old

    return filtered, lambda values: (np.cosh(np.arccosh(values[values > 1]) / degree) + 1) * CUT / 2


def main():
    args = arguments()
    library = {"scipy": solvers.SciPy, "slepc": solvers.SLEPc}[args.library]()
    space = planned(args)
    apply = Counter(space, args.limit)
    v = newton(space, apply, library)
    operator, unfilter = chebyshev(apply, space.size, args.degree)
    start = np.random.default_rng(args.seed).standard_normal(space.size)
    values = unfilter(library.largest(operator, start, args)) - 1
    neutral = abs(values) <= NEUTRAL
    apply.report(Unstable=int(sum(values > NEUTRAL)), Neutral=int(sum(neutral)),
                 RMS=space.rms(v), Leading=values[~neutral].max())


if __name__ == "__main__":
    main()
