N = 1000;
a = vector(N + 1, i, my(n = i - 1); sum(k = 0, n, binomial(n, k)^2*binomial(n + k, k)^2));
f = fileopen(getenv("OUT"), "w");
for(n = 0, N, filewrite(f, Str(n, " ", a[n + 1])));
fileclose(f);
