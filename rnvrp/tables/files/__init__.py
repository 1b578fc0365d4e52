"""From a file of any kind, or a DataFrame, to grids of cells."""
