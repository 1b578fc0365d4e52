"""The tables that a dispatcher hands back: edited routes, and the times at which stops were served."""
