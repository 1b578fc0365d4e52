"""Choosing which way a vehicle stands at each stop, together with its order of stops and its paths."""
