"""What mixtures and clusters both build on: the options, the constants, the embedding and the model."""
