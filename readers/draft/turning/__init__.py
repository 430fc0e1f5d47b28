"""Drafting turning counts: long, or with movements, classes or times across."""
