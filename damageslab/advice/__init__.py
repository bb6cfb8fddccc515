"""What meshes or runs a case in order to advise on it."""
