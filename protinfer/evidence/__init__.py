"""The rows of one run at a time, as every stage after the accepted list sees them."""
