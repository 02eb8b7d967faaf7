"""The table of --annotation: which row means which protein, its join to the graph, and --level COLUMN."""
