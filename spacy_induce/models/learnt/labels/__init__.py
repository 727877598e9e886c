"""Labels for the arcs of a finished tree."""
