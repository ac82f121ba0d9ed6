# The Brusselator. Its Turing point is at b = (1 + a*sqrt(du/dv))^2, well before the Hopf point at b = 1 + a^2.
par b=6.5, a=4.5, du=1, dv=8
init u=4.5, v=1.4
u' = du*lap(u) + a - (b+1)*u + u^2*v
v' = dv*lap(v) + b*u - u^2*v
@ lattice=hexagonal, cells=2
