"""The linear solver and the eigensolver of each library, for a symmetric apply(x, out)."""
import inspect

import numpy as np


class SciPy:
    def __init__(self):
        import scipy.sparse.linalg
        self.linalg = scipy.sparse.linalg

    def operator(self, apply, size):
        def product(x):
            out = np.empty(size)
            apply(x.reshape(-1), out)
            return out
        return self.linalg.LinearOperator((size, size), product, dtype=float)

    def solve(self, apply, b, tolerance):
        # SciPy 1.12 renamed the tolerance.
        name = "rtol" if "rtol" in inspect.signature(self.linalg.minres).parameters else "tol"
        # SciPy's stopping test is not invariant under scaling of the right side.
        scale = np.linalg.norm(b)
        return scale * self.linalg.minres(self.operator(apply, len(b)), b / scale, **{name: tolerance})[0]

    def largest(self, apply, start, args):
        a = self.operator(apply, len(start))
        if args.method == "lobpcg":
            block = np.random.default_rng(args.seed).standard_normal((len(start), args.subspace))
            return self.linalg.lobpcg(a, block, tol=args.tolerance, maxiter=1000)[0]
        return self.linalg.eigsh(a, args.wanted, which="LA", v0=start, ncv=args.subspace,
                                 tol=args.tolerance, return_eigenvectors=False)


class SLEPc:
    def __init__(self):
        from petsc4py import PETSc
        from slepc4py import SLEPc
        self.petsc, self.slepc = PETSc, SLEPc

    def operator(self, apply, size):
        class Shell:
            def mult(self, _, x, y):
                apply(x.array_r, y.array)
        a = self.petsc.Mat().createPython((size, size), Shell())
        a.setUp()
        a.setOption(self.petsc.Mat.Option.SYMMETRIC, True)
        return a

    def solve(self, apply, b, tolerance):
        ksp, x = self.petsc.KSP().create(), np.zeros_like(b)
        ksp.setOperators(self.operator(apply, len(b)))
        ksp.setType("minres")
        ksp.getPC().setType("none")
        ksp.setTolerances(rtol=tolerance)
        # PETSc's MINRES takes a small inner product for a breakdown, whatever the scale.
        scale = np.linalg.norm(b)
        ksp.solve(self.petsc.Vec().createWithArray(b / scale), self.petsc.Vec().createWithArray(x))
        return scale * x

    def largest(self, apply, start, args):
        eps = self.slepc.EPS().create()
        eps.setOperators(self.operator(apply, len(start)))
        eps.setProblemType(self.slepc.EPS.ProblemType.HEP)
        eps.setType(args.method or "krylovschur")
        eps.setWhichEigenpairs(self.slepc.EPS.Which.LARGEST_REAL)
        eps.setDimensions(args.wanted, args.subspace)
        eps.setTolerances(args.tolerance, 10000)
        eps.setInitialSpace([self.petsc.Vec().createWithArray(start)])
        if args.method in ("lobpcg", "gd"):
            eps.getST().getKSP().getPC().setType("none")
        eps.solve()
        return np.array([eps.getEigenvalue(i).real for i in range(eps.getConverged())])
