"""Answers that change nothing: check, status, trace, query."""
