"""From YAML, as people type it, to a checked study. Nothing here imports a heavy library."""
