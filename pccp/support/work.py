"""The one unit of counted work, and what each kind of step costs in it.

Methods are compared by counted work and never by time, so that a seed gives the same rows on any
machine and with any number of workers. The unit is a nominal nanosecond: about what the step takes
in the compiled build. benchmarks/portfolio.py shows whether the rates still hold.
"""

from typing import Final

MICROSECOND: Final = 1_000
MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000

#: A step that `Store.work` counts, such as one run of a small propagator.
ENGINE_STEP: Final = 150
#: The same step in a run of a program, which also unfolds processes and extracts models.
PROGRAM_STEP: Final = 400
#: A step of unit propagation or of finding components, in the compiler of circuits.
CIRCUIT_STEP: Final = 4
#: Making one literal of a model's clauses, simplifying it and ordering its variable.
ENCODED_LITERAL: Final = 3_000
#: One propagation in python-sat, and one conflict with the propagations that lead to it.
SAT_PROPAGATION: Final = 50
SAT_CONFLICT: Final = 60_000
#: The analysis of one conflict alone, where the propagations are counted too.
SAT_ANALYSIS: Final = 20_000
#: Handing one constraint of a model to a solver.
LOWERED_CONSTRAINT: Final = 20_000
#: A step towards the multipliers of a relaxation, and each coefficient in it.
SUBGRADIENT_STEP: Final = 50_000
SUBGRADIENT_CELL: Final = 15
#: Finding one state of a dynamic programme over a chain of variables.
CHAIN_STATE: Final = 100
#: Lowering one constraint to numpy operations and contracting the first box with it.
BOXED_CONSTRAINT: Final = 1_000_000
#: An instruction of a directed program, however few its rows, and then each row of it.
ARRAY_INSTRUCTION: Final = 5_000
ARRAY_CELL: Final = 1
#: A step of the frontier, each row of it, each row that a draw makes, and each different law.
FRONTIER_STEP: Final = 20_000
FRONTIER_CELL: Final = 3
FRONTIER_ROW: Final = 150
FRONTIER_LAW: Final = 15_000
#: A transition of a Markov chain, and a short term of its equations.
CHAIN_TRANSITION: Final = 2_000
EQUATION_TERM: Final = 300
#: A step of a conjunction of two decision diagrams.
DIAGRAM_STEP: Final = 250
#: A bucket of variable elimination, and each of its cells if those are doubles.
BUCKET: Final = 100_000
BUCKET_CELL: Final = 15
#: Evaluating a small constraint on one assignment.
EVALUATION: Final = 3_000

#: The engine's steps between two calls of `Clock.check`. Other loops aim at the same time.
STEPS_BETWEEN_CHECKS: Final = 4096
#: What a `Budget` charges for each call of `check`, so that any loop can run under one.
CLOCK_CHECK: Final = STEPS_BETWEEN_CHECKS * ENGINE_STEP
#: The same for planning many small models, which calls `check` at each little step.
PLANNING_CHECK: Final = 80_000
#: The same for making clauses and handing them to python-sat, which calls it after 4096 of them.
ENCODING_CHECK: Final = 8_000_000
