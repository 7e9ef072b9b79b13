"""The default way to divide a network: candidates of every scale, judged on held-out edges."""
