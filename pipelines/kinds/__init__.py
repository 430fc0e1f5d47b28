"""One module per survey kind or subject. Each is found by its `KIND` or `STEPS`."""
