"""Operators, and their leading eigenvectors and singular vectors."""
