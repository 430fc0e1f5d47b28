"""Finding the table in a grid, and naming its columns."""
