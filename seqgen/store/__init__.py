"""The SQLite database of generated terms and recorded verdicts."""
