"""Counts and draws by one method, with options that `Program` does not offer."""

import pccp
from pccp.counting.solution_set import SolutionSet
from pccp.queries.count import question as counting
from pccp.queries.models import cases_of
from pccp.queries.sample import arrays
from pccp.queries.sample.chunked_draws import portable
from pccp.queries.sample.question import Drawing, Requested, sampler_of
from pccp.sampling.planner import SamplingPlanner
from pccp.support.limits import Clock


def request_of(text):
    return pccp.parse(text)._request(None, None, None)


def marginals_by(method, text):
    request, clock = request_of(text), Clock()
    return counting.marginals(request, SolutionSet(cases_of(request, clock), clock, method), clock)


def drawn_by(method, text, n, options=None):
    subject = Requested(request_of(text), Clock(60))
    drawing = Drawing(subject, "auto", 1, unique=False)
    drawing.reuse(sampler_of(subject, SamplingPlanner(subject.clock, method, options)))
    return arrays.drawn_rows(map(portable, drawing.batches(n)), n, drawing)
