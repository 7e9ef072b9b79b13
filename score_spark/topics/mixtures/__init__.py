"""Topics by the pLSI model, in which each document is a mixture: Topic-SCORE, and its refinement by EM."""
