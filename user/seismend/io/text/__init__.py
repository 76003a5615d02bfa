"""Text as people and spreadsheets save it: encodings, numbers with units, and tables."""
