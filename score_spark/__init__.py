"""Communities, mixed memberships and topics in large, skewed data."""
