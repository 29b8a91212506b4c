"""The modules written in PCCP, shipped as `pccp.stdlib`."""
