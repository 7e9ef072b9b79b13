"""Random networks and corpora with a known truth."""
