"""An archive that has one of everything, and the addresses of every route in it."""

import re
from dataclasses import replace

from support.discoveries import a_discovery
from support.libraries import mgf_file
from support.matchings import a_matching
from support.studies import Study

from peptarium.web._access import rule_of

SECRET = "Unpublished"
# The first of everything belongs to the secret project. A new kind of argument needs a value here.
WORDS = {"table": "psms", "workflow": "analyze", "action": "retry", "token": "0" * 48}
WORDS |= {"filename": "logo.svg", "kind": "mzidentml", "library_change": "withdraw"}
WORDS |= {"sequence": "PEPTIDEK", "tag_change": "withdraw"}
WORDS |= {"accession": "P0_0"}
# A background set, a peak set and a quality set. Some routes serve only one kind.
SET_IDS = (1, 2, 3)
# Some routes serve only an analysis by APMF.
APMF_ID = 3


def one_of_everything(site, folder):
    """Gives the study of the secret project."""
    study = Study.typical(folder / "secret", run=SECRET, decoy_mark=f"DECOY_{SECRET}{{}}")
    # A second, rejected spectrum of the first peptide, for CLASP to find.
    study.add(replace(study.scans[0].hits[0], scores={"expect": 50.0}))
    study.mgf(), study.pepxml(), study.xtandem(), study.fasta()
    fraction = f"scx_fractions.{SECRET}=4"
    site.json("analyze", study.folder, "--project", SECRET, "--queue", "--set", fraction)
    site.run_jobs()
    site.json("clasp", "--analysis", 1, "--set", "min_shared_peaks=1", "--set", "max_time=1")
    site.json("analyze", Study.typical(folder / "other", seed=1).pepxml(), "--project", "other")
    site.json("analyze", study.folder, "--project", SECRET, "--method", "apmf")
    # A library publishes its spectra with their titles, but not where they came from.
    blanks = [replace(spectrum, title="blank") for spectrum in study.spectra()]
    path = mgf_file(folder / f"{SECRET}.mgf", blanks)
    site.json("library", "create", "blanks", path, "--project", SECRET)
    site.json("filter", "background", "--project", SECRET, "--library", "blanks")
    site.json("filter", "peaks", "--project", SECRET, "--method", "top-n")
    site.json("filter", "quality", "--analysis", 1)
    # A tag database publishes its peptides, but not where they came from either.
    site.json("amt", "create", "pooled", "--analysis", 1, "--fdr", 1)
    a_matching(site, SECRET, SECRET)
    a_discovery(site, 1, SECRET)
    site.json("named-sets", "save", "psms", SECRET, "--analysis", 1)
    return study


def word_for(route, name):
    """The usual one, or else the first that the route takes."""
    taken = re.search(rf"<any\(([^)]*)\):{name}>", route.rule)
    words = re.findall(r"[\w-]+", taken[1]) if taken else [WORDS[name]]
    return WORDS[name] if WORDS.get(name) in words else words[0]


def routes(app, row_id=1):
    """(need, method, URLs) for every route."""
    builder = app.url_map.bind("localhost")
    for route in app.url_map.iter_rules():
        values = {
            name: row_id if name.endswith(("_id", "number")) else word_for(route, name)
            for name in route.arguments
        }
        sets = [{"set_id": row_id - 1 + n} for n in SET_IDS] if "set_id" in values else [{}]
        if route.endpoint.startswith(("accuracy.", "strategies.", "api_strategies.")):
            sets.append({"analysis_id": row_id - 1 + APMF_ID})
        for method in route.methods - {"HEAD", "OPTIONS"}:
            if route.endpoint != "sign_in.sign_out":
                urls = [builder.build(route.endpoint, values | its, method=method) for its in sets]
                yield rule_of(app, route.endpoint).need, method, urls
