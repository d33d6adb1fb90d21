"""Whitney forms on generalized meshes, and their jumps across a screen."""
