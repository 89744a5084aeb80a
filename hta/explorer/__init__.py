"""The explorer. It reaches the rest of hta only through `hta.sweep`, as any user's program does."""
