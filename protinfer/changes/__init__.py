"""Which groups changed between conditions: a moderated linear model for each (docs/methods/changes.md)."""
