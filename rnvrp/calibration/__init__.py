"""Learning speeds from recorded drives."""
