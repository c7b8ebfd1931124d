% Serves det of Octave's interval package to an audit.
1;  % A file that began with a function would not be a script.

function answer = answer_for (A, ~)
  d = det (A);
  if (isempty (d))
    answer = "empty";
  else
    answer = sprintf ("%.17g %.17g", inf (d), sup (d));
  end
end

source (fullfile (fileparts (mfilename ("fullpath")), "..", "targets", "octave_serving.m"));
