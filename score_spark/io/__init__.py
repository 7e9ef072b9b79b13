"""Reading logs; writing runs and models."""
