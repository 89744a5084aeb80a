"""Files of results: each is written whole or not at all."""
