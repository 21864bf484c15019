"""Results as text, JSON, JUnit, HTML and pictures. Nothing here prints."""
