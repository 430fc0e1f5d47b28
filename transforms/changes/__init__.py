"""Before and after: each measure's change between consecutive studies of a site."""

__all__: list[str] = []
