"""`pccp limits`"""

from pccp.queries.tables import TextTable
from pccp.support import limits
from pccp.support.environment import LIMITS_SETTING


def limits_text() -> str:
    rows = [[name, meaning, f"{value:,}"] for name, (_, value, meaning) in limits.TABLE.items()]
    notes = [
        "* --time-limit takes the place of this one",
        f"to set some: {LIMITS_SETTING}='variables=2e6 nesting=500' pccp ...",
    ]
    return TextTable(["name", "what", "limit"], 2, rows, [], notes).text()
