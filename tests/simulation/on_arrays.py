"""Makes a tally on arrays whatever the engine would take, and holds it to the exact one."""

import math

import pccp
from pccp.queries.caller import Caller
from pccp.queries.run import array_runs, question
from pccp.queries.run.assembly import tally_of
from pccp.queries.run.chunked_runs import Totals
from pccp.queries.run.options import TallyOptions
from pccp.support.limits import Clock
from pccp.support.workers.spreading import Workers

LIBRARY = ":- use(dice). :- use(lists). :- use(sequences). :- use(graphs). :- use(primes).\n"


def on_arrays(text, runs=4000, seed=1, size=None, island=None, **options):
    options = TallyOptions(Caller(), runs=runs, seed=seed, **options)
    request, clock = pccp.parse(text)._request(None, None, None, options.extras), Clock()
    wanted = question._wanted(request, options)
    job = array_runs.ArrayJob(request, wanted, runs, seed, size or runs, island)
    totals = Totals(wanted, is_weighted=island is not None)
    totals.collect(job, job.start(clock), runs, clock, Workers())
    return tally_of(totals, seed, dict)


def exactly(text, **options):
    try:
        return pccp.eval(text, exact=True, **options)
    except pccp.NoSolutionError as error:
        return error.partial


def shares(tally):
    found = {repr(outcome.store): outcome.probability for outcome in tally.outcomes}
    return found | {"failed": tally.failed.probability}


def assert_alike(sampled, exact, deviations=5):
    """No outcome is impossible, and each is about as frequent as it should be."""
    seen, true, runs = shares(sampled), shares(exact), sampled.runs
    slack = exact.unfinished.probability
    for outcome in seen.keys() | true.keys():
        p = true.get(outcome, 0)
        reach = deviations * math.sqrt(p * (1 - p) / runs) + deviations / runs if 0 < p < 1 else 0
        assert abs(seen.get(outcome, 0) - p) <= reach + slack + 1e-12, (outcome, seen, true)
