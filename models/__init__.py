"""Fitted things."""
