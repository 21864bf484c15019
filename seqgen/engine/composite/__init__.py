"""Methods that break a request into smaller ones, each of which is planned in its turn."""
