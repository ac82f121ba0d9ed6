# The Swift-Hohenberg equation with a quadratic term. Stripes and hexagons appear at r = 0, with wavenumber 1.
par r=-0.05, nu=0.6
u' = r*u - u - 2*lap(u) - lap(lap(u)) + nu*u^2 - u^3
