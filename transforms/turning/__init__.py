"""Turning counts: the intersection's peak hours, and each movement's part in them."""

__all__: list[str] = []
