"""The modified residues of the accepted groups: which there are, how sure and how much, and which changed."""
