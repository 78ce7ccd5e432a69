"""What peers.py and accuracy.py are made of. It imports only the standard library:
a child's peak memory starts at its parent's."""
