"""A PDF's text layer: its words and where they stand, then the tables that they form."""
