"""Files to tidy frames. Internal."""
