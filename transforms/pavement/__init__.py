"""Ride panels, and serviceability from distress and roughness."""

from roadstudy.transforms.pavement.panel import Agreement, rater_agreement
from roadstudy.transforms.pavement.serviceability import psi_flexible, psi_rigid, psr_from_iri

__all__ = ["Agreement", "psi_flexible", "psi_rigid", "psr_from_iri", "rater_agreement"]
