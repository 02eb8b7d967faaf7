"""Which groups changed between conditions: a linear model for each, with moderated variances. See docs/changes.md."""
