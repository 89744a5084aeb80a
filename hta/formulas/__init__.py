"""Text, checked expression trees, and the systems written in them."""
