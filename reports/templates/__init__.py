"""The markup, style and script of the pages. Each page carries its own copy, so it can be sent alone."""
