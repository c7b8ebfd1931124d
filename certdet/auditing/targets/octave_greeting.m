% Loads the interval package, and greets the audit.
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
