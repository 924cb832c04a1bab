"""Where blocks run: on threads in this process, or on a cluster."""
