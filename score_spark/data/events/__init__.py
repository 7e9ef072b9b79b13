"""Raw events, such as who wrote or cited which paper, made into links or into groups of nodes."""
