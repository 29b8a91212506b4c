import sys

from pccp.cli.main import command_line

sys.exit(command_line())
