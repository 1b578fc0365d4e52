"""Plans as tables, drivers' sheets and GIS files, and the multigraph as a table."""
