"""What a worn pavement and rain do to capacity. The methods themselves are in `hcm1985` and `hcm2010`."""

from roadstudy.transforms.capacity.surface import pavement_factor, rain_factor, resurfacing_gain_vph

__all__ = ["pavement_factor", "rain_factor", "resurfacing_gain_vph"]
