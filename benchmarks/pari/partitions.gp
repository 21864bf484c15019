N = 2000; a = Vec(prod(k = 1, N, 1/(1 - x^k + O(x^(N + 1)))));
f = fileopen(getenv("OUT"), "w");
for(n = 0, N, filewrite(f, Str(n, " ", a[n + 1])));
fileclose(f);
