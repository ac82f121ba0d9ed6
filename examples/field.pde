# The built-in model field, typed out.
par sigma=0.98, threshold=0.5
transform J(k) = 4*(2^(-k^2) - 4^(-k^2))
s(x) = 1/(1+exp(-x))
!rest = s(-threshold)
u' = -u + J((s(sigma*u - threshold) - rest) / (rest*(1-rest)))
@ cells=8, parmin=0.98, parmax=1.1
