"""The heuristics of Ben Ticha's thesis (section 5.4), savings and ALNS. ``search`` needs none of this."""
