"""Replay of plans on the roads, by code that uses none of the solvers' paths or timing."""
