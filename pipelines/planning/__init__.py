"""What changed, and what is stale."""
