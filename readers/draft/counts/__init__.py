"""Drafting tables of counts and speeds, whose headers may say site, direction, lane, class, bin and time."""
