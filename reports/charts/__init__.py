"""Charts as inline SVG. Their text is real text, so the browser shapes Persian and Arabic."""
