"""The mechanics of one cross-section, for the hand methods, the shear check and the code checks alike."""
