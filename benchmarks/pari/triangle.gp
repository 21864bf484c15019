\\ strings lo=2 hi=4 by m, n = 0..2000, by the recurrence on polynomials in y.
\\ w holds the last six rows, newest first, and starts from the paper's rows 0 and -1.
w = [1, 1, 0, 0, 0, 0]*y^0; k = -1;
f = fileopen(getenv("OUT"), "w");
{
for(n = 0, 2000,
  if(n, w = concat(2*w[1] + (y - 1)*(w[3] - w[6]), w[1..5]));
  foreach(Vecrev(w[1]), c, filewrite(f, Str(k++, " ", c))));
}
fileclose(f);
