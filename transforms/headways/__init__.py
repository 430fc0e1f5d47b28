"""Headway logs to saturation flow and passenger-car equivalents. The formulas are in `delay` and `pce`."""

__all__: list[str] = []
