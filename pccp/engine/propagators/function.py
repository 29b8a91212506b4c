"""What the propagators for functions of two variables share."""

from __future__ import annotations

from mypy_extensions import i64

from pccp.engine.store import CHEAP, ENTAILED, ON_DOMAIN, RAN, Propagator
from pccp.engine.variable import IntVar
from pccp.model import meaning
from pccp.model.expr import Op


class FunctionPropagator(Propagator):
    """z = x op y, and 0 where that is undefined."""

    def __init__(self, op: Op, x: IntVar, y: IntVar, z: IntVar) -> None:
        super().__init__(x.store, ON_DOMAIN, CHEAP)
        self.op = op
        self.x = x.root()
        self.y = y.root()
        self.z = z

    def subscribe(self) -> None:
        self.x.watch(self)
        self.y.watch(self)
        self.z.watch(self)

    def parts(self) -> list[object]:
        return [self.op, self.x, self.y, self.z]

    def outputs(self) -> list[object]:
        return [self.z]

    def propagate(self) -> i64:
        if self.x.is_fixed() and self.y.is_fixed():
            value = meaning.apply(self.op, [self.x.low, self.y.low])
            self.z.fix(value if isinstance(value, int) else 0)
            return ENTAILED
        self.prune()
        return RAN

    def prune(self) -> None:
        """Narrows the three variables. It is called only while x or y is still open."""
        raise NotImplementedError
