# Excitatory and inhibitory populations after Wilson and Cowan, with parameters of our own.
# The uniform state moves with the input p. One Gaussian is given by its transform, the other in space.
par p=-2, se=1, si=2, tau=0.3
transform Ge(k) = exp(-(se*k)^2/2)
kernel Gi(r) = exp(-r^2/(2*si^2)) / (2*pi*si^2)
s(x) = 1/(1+exp(-x))
e' = -e + s(12*Ge(e) - 14*Gi(i) + p)
i' = (-i + s(11*Ge(e) - 3*Gi(i) - 3.5)) / tau
@ lattice=hexagonal, cells=2
