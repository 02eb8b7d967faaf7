"""Which runs and channels make up each sample."""
