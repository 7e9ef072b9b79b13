"""Ways to divide the rows of a matrix into groups, which networks and topics share."""
