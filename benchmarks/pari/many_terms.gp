\\ strings m=2 lo=2 hi=4, n = 0..50000, from the generating function.
N = 50000; u = x^3 - x^6;
v = Vec((1 - x)*u^2/x/(1 - 2*x + u)^3 + O(x^(N + 1)), -(N + 1));
f = fileopen(getenv("OUT"), "w");
for(n = 0, N, filewrite(f, Str(n, " ", v[n + 1])));
fileclose(f);
