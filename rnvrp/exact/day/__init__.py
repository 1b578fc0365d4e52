"""Pricing for a working day: wages, a limit on duration, and pickups."""
