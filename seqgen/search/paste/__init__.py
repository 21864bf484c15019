"""Terms as people paste them: lists, labelled terms, rows and series."""
