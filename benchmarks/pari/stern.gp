N = 10^6; a = vector(N + 1); a[2] = 1;
for(n = 2, N, a[n + 1] = if(n % 2, a[n\2 + 1] + a[n\2 + 2], a[n\2 + 1]));
f = fileopen(getenv("OUT"), "w");
for(n = 0, N, filewrite(f, Str(n, " ", a[n + 1])));
fileclose(f);
