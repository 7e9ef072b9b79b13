"""Inputs with their ids and cleaning rules, and result tables."""
