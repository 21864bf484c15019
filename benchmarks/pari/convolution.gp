N = 2000; a = vector(N + 1, i, 1);
for(n = 1, N, a[n + 1] = sum(i = 0, n - 1, a[i + 1]*a[n - i]));
f = fileopen(getenv("OUT"), "w");
for(n = 0, N, filewrite(f, Str(n, " ", a[n + 1])));
fileclose(f);
