"""Whole instances and plans: ``read_instance``, their JSON, and the files of benchmarks."""
