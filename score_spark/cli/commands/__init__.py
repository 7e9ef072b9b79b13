"""One module for each command. Its name, with `-` for `_`, is the name of the command."""
