"""The figures and listings of each subject."""
