"""The JSON of VROOM: its requests, what they mean, and its answers."""
