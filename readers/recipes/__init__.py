"""The recipe of a table: its fields, how a stated one is bound to a header, and how it is found and written."""
