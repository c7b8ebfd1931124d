% Serves mldivide, gauss or inv of Octave's interval package to an audit, as its argument says.
1;  % A file that began with a function would not be a script.

function answer = answer_for (A, rest)
  routine = argv (){end};
  n = rows (A);
  operands = {A};
  if (! strcmp (routine, "inv"))
    operands{2} = infsup (rest(1:n), rest(n+1:end));
  end
  if (n == 1 && ismember (0, A))
    answer = "unsupported";  % a scalar is divided by, and a quotient leaves out the divisor 0
  else
    x = feval (routine, operands{:})';
    answer = strrep (sprintf (" %.17g %.17g;", [inf(x)(:), sup(x)(:)]'), " Inf -Inf;", " empty");
    answer = strrep (answer, ";", "");
  end
end

source (fullfile (fileparts (mfilename ("fullpath")), "..", "targets", "octave_serving.m"));
