"""How the shipped default stager is made. `make models` runs it, with the extra `peer`."""
