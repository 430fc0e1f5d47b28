"""Controller event logs to headways."""
