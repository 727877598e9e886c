"""From tokens to the batch that a grammar sees."""
