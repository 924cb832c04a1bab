"""How a model is declared, whether it is ours or a user's: quantities, stages and flags."""
