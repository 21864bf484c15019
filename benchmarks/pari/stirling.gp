row = [1]; i = -1;
f = fileopen(getenv("OUT"), "w");
{
for(n = 0, 600,
  if(n, row = vector(n + 1, j, if(j <= n, (j - 1)*row[j]) + if(j > 1, row[j - 1])));
  foreach(row, c, filewrite(f, Str(i++, " ", c))));
}
fileclose(f);
