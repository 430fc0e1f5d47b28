"""An upload, whatever holds it, to grids of text."""
