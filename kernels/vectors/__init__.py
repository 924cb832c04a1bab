"""The vector type, the functions on it, and the compiler."""
