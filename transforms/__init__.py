"""Formulas. The public ones are those in the `__all__` of each subject, such as `transforms.volume`."""
