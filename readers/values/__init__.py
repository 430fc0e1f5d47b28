"""Text to numbers, dates, directions and classes."""
