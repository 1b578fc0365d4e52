"""Reading recorded drives: GPX tracks, tables of timed positions, and logs of legs."""
