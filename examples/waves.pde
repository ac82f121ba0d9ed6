# A neural field with adaptation on a ring. Travelling and standing waves start together at sigma = 1.494.
par sigma=1.4, threshold=0.5, g=0.8, tau=2
transform J(k) = 4*exp(-(1.2*k)^2/2) - 4*exp(-(1.7*k)^2/2)
s(x) = 1/(1+exp(-x))
rate(x) = (s(x-threshold) - s(-threshold)) / (s(-threshold)*s(threshold))
u' = -u + J(rate(sigma*u)) - g*a
a' = (u - a)/tau
@ lattice=line, cells=1, wavenumber=1
