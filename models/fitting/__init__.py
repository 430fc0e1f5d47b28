"""Least squares, inference and cross-validation for any `Form`. Knows no traffic theory."""
