"""Compare definitions with what is published: claims, formulas, b-files and citations."""
