"""What changed, what to redo, and in which order. Internal."""
