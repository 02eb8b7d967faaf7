"""Whether the experiment worked: figures for each run and sample, and which of them lie far from their replicates."""
