"""What one step is. Each kind of system becomes a `Step`, which is all that the kernel knows."""
