\\ strings m=2 lo=2 hi=4, n = 10^7, by powering x modulo the characteristic polynomial.
u = x^3 - x^6; D = (1 - 2*x + u)^3; d = poldegree(D);
v = Vec((1 - x)*u^2/x/D + O(x^d), -d);
P = polrecip(D);
write(getenv("OUT"), Vecrev(lift(Mod(x, P)^(10^7)), d)*v~);
