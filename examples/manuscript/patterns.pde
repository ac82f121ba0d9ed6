# The Swift-Hohenberg equation with a quadratic term, on a hexagonal lattice.
par r=-0.05, nu=0.6
u' = r*u - u - 2*lap(u) - lap(lap(u)) + nu*u^2 - u^3
@ lattice=hexagonal, cells=1, parmin=-0.05, parmax=0.6
