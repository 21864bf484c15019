\\ prob_longest_at_most k=20 q=1/3, n = 10^6, exactly: the terms times 3^n are integers.
N = 10^6; D = 1 - 3*x + 2*x^22; d = poldegree(D);
v = Vec((1 - x^21)/D + O(x^d));
a = Vecrev(lift(Mod(x, polrecip(D))^N), d)*v~;
write(getenv("OUT"), "0.", (a*10^15) \/ 3^N);
