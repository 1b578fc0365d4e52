"""Answering the requests of VROOM."""
