"""Which accepted groups are in which sample, and whom they name there (docs/methods/detections.md)."""
