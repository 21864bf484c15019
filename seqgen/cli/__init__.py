"""Arguments in, a library call, output out. Only this package prints or exits."""
