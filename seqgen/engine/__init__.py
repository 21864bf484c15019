"""From a definition to its terms: a general path, and fast paths for linear recurrences."""
