"""The finite-domain engine: variables, propagators and draws. It knows nothing of processes."""
