"""Methods for any definition, taken as it is written."""
