"""Sheets that people fill in with a spreadsheet program: word lists and tag maps."""
