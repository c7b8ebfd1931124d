% Loads the interval package, greets the audit, and answers its cases. See protocol.py for the lines.
% The script that runs this one defines answer_for (A, rest), where rest has the ends after A's.
crash_dumps_octave_core (false);
try
  pkg load interval
catch failure
  printf ("certdet failed %s\n", strrep (failure.message, "\n", " "));
  exit (1);
end
release = pkg ("describe", "interval"){1}.version;
printf ("certdet version %s\ncertdet uses interval %s\n", release, release);
printf ("certdet uses Octave %s\n", version ());
printf ("certdet 1\n");
fflush (stdout);
while (true)
  head = fscanf (stdin, "%d", 2);
  if (numel (head) < 2)
    break;
  end
  n = head(2);
  ends = hex2num (reshape (fscanf (stdin, "%s", 1), 16, [])');
  try
    A = infsup (reshape (ends(1:n^2), n, n)', reshape (ends(n^2+1:2*n^2), n, n)');
    answer = answer_for (A, ends(2*n^2+1:end));
  catch failure
    answer = ["error ", strrep(failure.message, "\n", " ")];
  end
  printf ("certdet %d %s\n", head(1), answer);
  fflush (stdout);
end
