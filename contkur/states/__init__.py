"""Finding the states that branches start from."""
