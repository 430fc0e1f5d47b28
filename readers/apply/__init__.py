"""Apply: from a grid and the plan of a table to its observations. It never guesses."""
