"""A better order of the peptides, learnt from the decoys (docs/methods/rescoring.md)."""
