"""Formats that give each word its tag: columns, vertical files, and pairs such as word/TAG."""
