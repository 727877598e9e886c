"""What learns from annotation: tags, corrections to arcs, and labels. No paper has these."""
