"""From leading vectors to points, clusters and simplices."""
