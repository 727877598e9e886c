"""Training the components."""
