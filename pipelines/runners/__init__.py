"""Starting a run, in this process or on Prefect, and telling how it went."""
