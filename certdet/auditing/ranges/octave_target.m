% Serves mldivide, gauss or inv of Octave's interval package to an audit, as its argument says.
% See targets/protocol.py for the lines.
source (fullfile (fileparts (mfilename ("fullpath")), "..", "targets", "octave_greeting.m"));
routine = argv (){end};
while (true)
  head = fscanf (stdin, "%d", 2);
  if (numel (head) < 2)
    break;
  end
  n = head(2);
  ends = hex2num (reshape (fscanf (stdin, "%s", 1), 16, [])');
  try
    operands = {infsup(reshape (ends(1:n^2), n, n)', reshape (ends(n^2+1:2*n^2), n, n)')};
    if (! strcmp (routine, "inv"))
      operands{2} = infsup (ends(end-2*n+1:end-n), ends(end-n+1:end));
    end
    if (n == 1 && ismember (0, operands{1}))
      answer = "unsupported";  % a scalar is divided by, and a quotient leaves out the divisor 0
    else
      x = feval (routine, operands{:})';
      answer = strrep (sprintf (" %.17g %.17g;", [inf(x)(:), sup(x)(:)]'), " Inf -Inf;", " empty");
      answer = strrep (answer, ";", "");
    end
  catch failure
    answer = ["error ", strrep(failure.message, "\n", " ")];
  end
  printf ("certdet %d %s\n", head(1), answer);
  fflush (stdout);
end
