\\ both_longest_at_most_weight k=15 r=2000, n = 4000, by the same five-term recurrence, on only
\\ the weights that can still lead to r. Slices of vectors beat polynomials and power series here.
\\ Each row has L zeros in front.
k = 15; N = 4000; R = 2000; L = 2*k + 2;
w = vector(L, i, vector(L + R + 1));
{
for(n = 0, N,
  my(a = w[(n - 1) % L + 1], b = w[(n - k - 2) % L + 1], c = w[n % L + 1]);
  my(lo = L + 1 + max(0, n - N + R), hi = L + 1 + min(n, R), p);
  p = a[lo..hi] + a[lo-1..hi-1] - b[lo-1..hi-1] - b[lo-k-1..hi-k-1] + c[lo-k-1..hi-k-1];
  p = concat([vector(lo - 1), p, vector(L + R + 1 - hi)]);
  p[L + 1] += (n == 0) - (n == k + 1);
  p[L + k + 2] += (n == L) - (n == k + 1);
  w[n % L + 1] = p);
}
write(getenv("OUT"), w[N % L + 1][L + R + 1]);
