"""Draft: filling in what a recipe leaves open, each choice with its evidence. It makes no row."""
