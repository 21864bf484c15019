N = 20000; a = vector(N + 1, i, 1);
for(n = 2, N, a[n + 1] = ((2*n + 1)*a[n] + 3*(n - 1)*a[n - 1])/(n + 2));
f = fileopen(getenv("OUT"), "w");
for(n = 0, N, filewrite(f, Str(n, " ", a[n + 1])));
fileclose(f);
