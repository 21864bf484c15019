N = 1000; a = vector(N + 1, i, 1);
for(n = 1, N, a[n + 1] = sum(k = 0, n - 1, binomial(n - 1, k)*a[k + 1]));
f = fileopen(getenv("OUT"), "w");
for(n = 0, N, filewrite(f, Str(n, " ", a[n + 1])));
fileclose(f);
