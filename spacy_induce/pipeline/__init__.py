"""The spaCy side: components, readers and registry; Docs to arrays and back."""
