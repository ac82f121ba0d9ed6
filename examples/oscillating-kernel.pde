# A neural field on a line whose connections change sign again and again with distance.
# The kernel's transform decays only as a power of the wavenumber. The parameters are our own.
par gain=0.2, b=0.25, theta=0.6
kernel W(r) = exp(-b*r) * (b*sin(r) + cos(r))
s(x) = 1/(1+exp(theta-x))
u' = -u + W(s(4*gain*u) - s(0))
@ lattice=line, cells=8
