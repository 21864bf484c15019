"""Published figures: b-files, pins, the HTTP client and its cache."""
