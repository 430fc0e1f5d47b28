"""Tables, vocabularies and settings, each declared once. Internal."""
