"""The Lark grammars, shipped as `pccp.grammar`."""
