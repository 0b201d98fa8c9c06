"""Private: file formats."""
