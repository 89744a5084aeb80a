"""The paper's claims, which are no analysis of a user's sweep."""
