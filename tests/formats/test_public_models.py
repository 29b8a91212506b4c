"""Public models with known answers, from the folder that PCCP_MODELS names."""

import json
import os
from pathlib import Path

import pytest

import pccp
from pccp.support import limits

FOLDER = Path(os.environ.get("PCCP_MODELS", "nowhere"))
if not (FOLDER / "reference.json").exists():
    pytest.skip("PCCP_MODELS is not set", allow_module_level=True)

REFERENCE = json.loads((FOLDER / "reference.json").read_text())
MODELS = [path for path in sorted(FOLDER.glob("*/**/*.*")) if path.suffix != ".json"]
FILES = [path.relative_to(FOLDER).as_posix() for path in MODELS]
PROBABILITIES = json.loads((FOLDER / "probabilities.json").read_text())


@pytest.mark.parametrize("name", FILES)
def test_it_is_read_and_counted(name):
    known = REFERENCE.get(name) or REFERENCE.get(name.replace("legacy-2021/", ""), {})
    if "/faulty/" in name or known.get("pict_refuses") == "bad input":
        with pytest.raises(pccp.SourceError):
            pccp.load(FOLDER / name)
        return
    program = pccp.load(FOLDER / name, project=False)
    assert isinstance(program.check(), list)
    if name.startswith("pict"):
        assert (program.count() == 0) == ("pict_refuses" in known)
    if "count" in known:
        marginals = program.count(marginals=True)
        assert str(marginals.count) == known["count"]
        assert len(marginals.core) == known.get("core", len(marginals.core))
        assert len(marginals.dead) == known.get("dead", len(marginals.dead))
        # The engine shares nothing with the circuit, and must accept what that draws.
        row = program.sample(seed=1)[0]
        assert next(program.solve(bind=row)) == row
    if "count_projected" in known:
        assert str(pccp.load(FOLDER / name).count()) == known["count_projected"]


@pytest.mark.parametrize("name", [n for n in REFERENCE if "pict_pairwise_rows" in REFERENCE[n]])
def test_a_suite_has_no_more_rows_than_picts(name, monkeypatch):
    monkeypatch.setattr(limits, "SHRINKING_WORK", 30_000_000)
    suite = pccp.load(FOLDER / name).cover(seed=1)
    assert suite.coverage.complete
    assert len(suite) <= REFERENCE[name]["pict_pairwise_rows"]


@pytest.mark.parametrize("name", [n for n in REFERENCE if "possible_pairs" in REFERENCE[n]])
def test_the_possible_pairs(name):
    found = pccp.load(FOLDER / name).cover(n=50, strategy="random", seed=1).coverage
    assert (found.exact, found.possible) == (True, REFERENCE[name]["possible_pairs"])


@pytest.mark.parametrize("name", [name for name in PROBABILITIES if name.endswith(".bif")])
def test_a_network_has_its_known_marginals(name):
    program, known = pccp.load(FOLDER / name), PROBABILITIES[name]
    for evidence, marginals in (({}, known["priors"]), (known["evidence"], known["posterior"])):
        tally = program.run(bind=evidence)
        for variable, shares in marginals.items():
            found = {str(x.store[variable]): x.probability for x in tally.marginals[variable]}
            assert {x: found.get(x, 0) for x in shares} == pytest.approx(shares, abs=1e-6)
    assert tally.outcomes[0].probability == pytest.approx(known["p_evidence"], rel=1e-5)


@pytest.mark.parametrize("name", [x for x, y in PROBABILITIES.items() if y.get("probability")])
def test_a_fault_tree_has_its_known_probability(name):
    [[_, top]] = pccp.load(FOLDER / name).run().marginals.values()
    assert top.probability == pytest.approx(PROBABILITIES[name]["probability"], rel=1e-5)
