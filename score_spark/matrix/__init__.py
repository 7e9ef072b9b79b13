"""The seam: sparse matrices in row blocks, on the driver or on Spark."""
