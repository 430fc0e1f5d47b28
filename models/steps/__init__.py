"""The pipeline's steps: each gathers a model's observations and has them fitted."""
