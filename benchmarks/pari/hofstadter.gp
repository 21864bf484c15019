N = 10^6; a = vector(N, i, 1);
for(n = 3, N, a[n] = a[n - a[n - 1]] + a[n - a[n - 2]]);
f = fileopen(getenv("OUT"), "w");
for(n = 1, N, filewrite(f, Str(n, " ", a[n])));
fileclose(f);
