% Serves det of Octave's interval package to an audit. See targets/protocol.py for the lines.
source (fullfile (fileparts (mfilename ("fullpath")), "..", "targets", "octave_greeting.m"));
while (true)
  head = fscanf (stdin, "%d", 2);
  if (numel (head) < 2)
    break;
  end
  n = head(2);
  ends = hex2num (reshape (fscanf (stdin, "%s", 1), 16, [])');
  try
    d = det (infsup (reshape (ends(1:n^2), n, n)', reshape (ends(n^2+1:end), n, n)'));
    if (isempty (d))
      answer = "empty";
    else
      answer = sprintf ("%.17g %.17g", inf (d), sup (d));
    end
  catch failure
    answer = ["error ", strrep(failure.message, "\n", " ")];
  end
  printf ("certdet %d %s\n", head(1), answer);
  fflush (stdout);
end
