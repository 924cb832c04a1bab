"""What the models are made of. A part declares its parameters and its stages once, for all of them."""
