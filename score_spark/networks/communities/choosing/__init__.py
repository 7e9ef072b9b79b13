"""How many communities there are: cycle counts, tests of fit, and the spectrum."""
