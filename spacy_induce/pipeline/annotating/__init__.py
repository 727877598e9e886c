"""What `annotate` does in a folder, apart from showing it. `Project` is the way in."""
