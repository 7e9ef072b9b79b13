"""A result as a picture: one HTML page, or a figure for a notebook."""
