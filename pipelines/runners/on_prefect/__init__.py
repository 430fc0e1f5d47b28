"""A run as a Prefect flow: the flow, its server, and the nightly schedule."""
