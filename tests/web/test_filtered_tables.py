"""Filters, a set's own FDR and named sets, on a simulated study whose false hits are known."""

import csv
import io
import random
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
import sqlalchemy as sa
from support.discoveries import a_discovery
from support.matchings import a_matching
from support.studies import Study, hit, peptides

from peptarium.chemistry._masses import to_mz
from peptarium.chemistry._peptidoform import MassShift
from peptarium.store.analyses._row_filters import written_with
from peptarium.workflows.views._arguments import Arguments

PHOSPHO_DA, ODD_DA = 79.96633, 123.4
TRUE, FALSE = 900, 500


def simulate(folder):
    """A false hit is a target or a decoy by a coin. Few true hits are phosphorylated or of charge
    4, but many false ones are. Every fifth true peptide is seen twice."""
    rng, truth = random.Random(5), {}
    studies = [Study(folder, run) for run in ("a", "b")]
    for at, residues in enumerate(peptides(TRUE + FALSE, seed=5)):
        sequence, is_true = f"S{residues}", at < TRUE
        is_decoy = not is_true and rng.random() < 0.5
        number = rng.randrange(300 if is_true else 600)
        protein = f"{'DECOY_' * is_decoy}P{number}_{'YEAST' if number >= 280 else 'HUMAN'}"
        for _ in range(1 + (is_true and at % 5 == 0)):
            rare = 0.05 if is_true else 0.45
            charge, ppm = (
                4 if rng.random() < rare else 2,
                rng.uniform(-1, 1) * (3 if is_true else 9),
            )
            delta = PHOSPHO_DA if rng.random() < rare else ODD_DA if at % 50 == 0 else 0
            found = hit(sequence, protein, expect=10 ** -rng.gauss(4 if is_true else 1.5, 1))
            shifts = (MassShift(1, delta),) if delta else ()
            found = replace(found, shifts=shifts, engine_mass=found.engine_mass + delta)
            study = rng.choice(studies)
            study.add(found, charge=charge)
            mz = to_mz(found.engine_mass * (1 + ppm * 1e-6), charge)
            scan = study.scans[-1] = replace(study.scans[-1], precursor_mz=mz)
            facts = {"charge": charge, "ppm": ppm, "delta": delta, "protein": protein}
            truth[study.run, scan.native_id] = SimpleNamespace(is_true=is_true, **facts)
    for study in studies:
        study.pepxml(), study.mgf()
    Study(folder, scans=studies[0].scans + studies[1].scans).fasta()
    return truth


@pytest.fixture(scope="module")
def world(shared_site, tmp_path_factory):
    site, folder = shared_site, tmp_path_factory.mktemp("study")
    truth = simulate(folder)
    site.analyze(folder, "--method", "engine:comet", "--fdr", 0.1)
    with site.app() as app:
        admin = site.signed_in(app, "admin", "--admin")

        def table(name, **arguments):
            asked = {"page_size": 10_000} | arguments
            reply = admin.get(f"/api/v1/analyses/1/{name}", query_string=asked)
            assert reply.status_code == 200, reply.text
            return reply.json

        yield SimpleNamespace(site=site, app=app, admin=admin, table=table, truth=truth)


def facts(world, psm):
    return world.truth[psm["run"], psm["spectrum"]]


def numbers(page):
    return [row["number"] for row in page["items"]]


def rows_in(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


FILTERS = [
    ({"charge": 4, "run": "b"}, lambda psm, its: its.charge == 4 and psm["run"] == "b"),
    ({"modification": "phospho"}, lambda psm, its: its.delta == PHOSPHO_DA),
    ({"modification": "phosphorylation"}, lambda psm, its: its.delta == PHOSPHO_DA),
    ({"modification": "79.96"}, lambda psm, its: its.delta == PHOSPHO_DA),
    ({"modification": "+123", "engine": "Comet"}, lambda psm, its: its.delta == ODD_DA),
    ({"modification": "none", "rule": "top_hit"}, lambda psm, its: not its.delta),
    ({"modification": "any"}, lambda psm, its: bool(its.delta)),
    ({"min_ppm": -20, "max_ppm": -3.5}, lambda psm, its: psm["error_ppm"] < -3.5),
    ({"max_q": "1%"}, lambda psm, its: psm["q_value"] <= 0.01),
    ({"min_score": 2.5}, lambda psm, its: psm["score"] >= 2.5),
    ({"protein": "P3*_yeast"}, lambda psm, its: bool(re.search("P3.*_YEAST", its.protein))),
]


def test_each_filter_keeps_its_rows_and_counts_its_decoys(world):
    targets, decoys = (world.table("psms", show=show)["items"] for show in ("accepted", "decoys"))
    for arguments, fits in FILTERS:
        page = world.table("psms", **arguments)
        expected = [psm["number"] for psm in targets if fits(psm, facts(world, psm))]
        assert 0 < len(expected) < len(targets), arguments
        assert numbers(page) == expected, arguments
        assert page["total"] == page["set_fdr"]["targets"] == len(expected)
        assert page["set_fdr"]["decoys"] == sum(fits(psm, facts(world, psm)) for psm in decoys)


@pytest.mark.parametrize(
    "arguments", [{"modification": "Phospho"}, {"charge": 4}, {"protein": "*_YEAST"}]
)
def test_a_subsets_estimate_tracks_its_true_error_where_the_global_fdr_does_not(world, arguments):
    page = world.table("psms", **arguments)
    error = sum(not facts(world, psm).is_true for psm in page["items"]) / page["total"]
    low, high = page["set_fdr"]["interval"]
    assert low < error < high
    assert low > 2 * page["fdr"]
    assert abs(page["set_fdr"]["estimate"] - error) < (error - page["fdr"]) / 2


@pytest.mark.parametrize("name", ["psms", "peptides", "proteins"])
def test_filters_that_keep_everything_give_the_overviews_fdr(world, name):
    for fdr, arguments in ((0.1, {"min_score": -99}), (0.03, {"max_q": 0.03})):
        whole = world.table(name, fdr=fdr)
        filtered = world.table(name, **arguments)["set_fdr"]
        assert whole["set_fdr"]["estimate"] == max(row["q_value"] for row in whole["items"])
        if name != "proteins" or fdr == 0.1:
            assert filtered["targets"] == whole["total"]
            assert filtered["decoys"] == whole["set_fdr"]["decoys"]
            assert filtered["estimate"] == pytest.approx(whole["set_fdr"]["estimate"])


def test_one_psm_must_meet_all_filters_for_its_peptide_and_group(world):
    both = {"charge": 2, "run": "a"}
    psms = world.table("psms", **both)["items"]
    for name, key in (("peptides", "peptide_number"), ("proteins", "group_number")):
        whole = {row["number"]: row for row in world.table(name)["items"]}
        evidence = set(numbers(world.table("peptides")))
        held = [p[key] for p in psms if p[key] in whole and p["peptide_number"] in evidence]
        page = world.table(name, **both)
        assert {r["number"]: r["matching_psms"] for r in page["items"]} == {
            number: held.count(number) for number in held
        }
        assert all(row["psms"] == whole[row["number"]]["psms"] for row in page["items"])
        separately = (set(numbers(world.table(name, **{n: v}))) for n, v in both.items())
        assert set(held) < set.intersection(*separately)


@pytest.mark.parametrize(
    ("name", "arguments", "why"),
    [
        ("psms", {"q": "HUMAN"}, "their decoys do not share"),
        ("psms", {"peptide": 1}, "One peptide"),
        ("peptides", {"show": "decoys"}, "known to be false"),
        ("proteins", {"show": "all"}, "lost to their twin"),
        ("psms", {"run": "c"}, "It has a and b"),
        ("psms", {"protein": "*Y*"}, "mark of other proteins"),
        ("psms", {"charge": 9}, "no target"),
    ],
)
def test_no_number_is_given_where_decoys_cannot_tell(world, name, arguments, why):
    told = world.table(name, **arguments)["set_fdr"]
    assert told["estimate"] is None
    assert why in told["notes"][0]


def test_a_text_is_found_in_modifications_too(world):
    phosphorylated = numbers(world.table("psms", modification="Phospho"))
    assert numbers(world.table("psms", q="phosph")) == phosphorylated
    assert numbers(world.table("psms", q="S[P")) == phosphorylated


def test_a_modification_is_found_in_a_written_peptidoform(world):
    forms = ["PEM[Oxidation]K", "[+42.0106]-PEM[+15.9950]K", "PES[Phospho]K", "PEK"]
    with world.site.archive() as archive, archive.reading() as connection:

        def having(written):
            wanted = Arguments({"modification": written}).filters().modification
            fit = sa.select(*(written_with(sa.literal(form), wanted) for form in forms))
            return [at for at, fits in enumerate(connection.execute(fit).one()) if fits]

        assert having("Oxidation") == having("16") == [0, 1]
        assert (having("Acetyl"), having("Sulfo"), having("none")) == ([1], [], [3])


def test_a_protein_without_a_decoy_twin_has_no_estimate(world, tmp_path):
    study = Study.typical(tmp_path, seed=7, decoy_mark="DECOY_{}")
    for sequence in peptides(3, seed=8):
        study.add(hit(sequence, "CON_keratin", expect=1e-9))
    study.pepxml(), study.fasta()
    made = world.site.json("analyze", tmp_path, "--project", "dirty", "--method", "engine:comet")
    url = f"/api/v1/analyses/{made['analysis']}/psms?protein="
    told = world.admin.get(url + "CON_keratin").json["set_fdr"]
    assert (told["targets"], told["decoys"], told["estimate"]) == (3, None, None)
    assert world.admin.get(url + "P7_1").json["set_fdr"]["estimate"] == 1 / 2


def test_bad_values_are_explained(world):
    for query, words in {
        "max_q=5": "from 0 to 1",
        "min_score=nan": "must be a number",
        "modification=Glitter": "not in Unimod",
        "min_ppm=2&max_ppm=1": "Swap them",
        "engine=mascot": "It has comet",
        "protein=a;b": "one accession",
    }.items():
        reply = world.admin.get(f"/analyses/1/peptides?{query}")
        assert (reply.status_code, words in reply.text) == (400, True), query
    assert world.table("proteins", protein="(\\[%_ü")["total"] == 0
    assert "It has a and b" in world.site.error(
        "export", "psms", "--analysis", 1, "--out", "x", "--run", "c"
    )
    wrong = ("export", "mztab", "--analysis", 1, "--out", "x", "--max-q", 0.01)
    assert "--max-q is for" in world.site.error(*wrong)


def test_downloads_and_the_command_give_the_pages_rows(world):
    query, options = "charge=4&min_ppm=-2", ("--charge", 4, "--min-ppm", -2)
    for name in ("psms", "proteins"):
        rows = rows_in(world.admin.get(f"/analyses/1/{name}.tsv?{query}").text)
        assert len(rows) == world.table(name, charge=4, min_ppm=-2)["total"]
        assert rows == world.site.export(name, {"analysis": 1}, *options)
    assert "matching_psms" in rows[0]
    spectra = world.admin.get(f"/analyses/1/psms.mgf?{query}&run=a").text.count("BEGIN IONS")
    assert spectra == world.table("psms", charge=4, min_ppm=-2, run="a")["total"]


def test_a_named_set_is_saved_shared_renamed_and_deleted(world):
    site, admin, name = world.site, world.admin, "<b>Charge 4</b>"
    saved = admin.post("/analyses/1/psms/named-sets?charge=4&page=2", data={"name": name})
    address = saved.location
    stored = admin.get(f"/api/v1{address}").json
    assert stored["arguments"] == {"fdr": "0.1", "charge": "4"}
    assert stored["set_fdr"] == world.table("psms", charge=4)["set_fdr"]
    assert "already" in site.error("named-sets", "save", "psms", name, "--analysis", 1)

    link = admin.post(f"{address}/links", data={"label": "customer", "days": "1"}).text
    guest = world.app.test_client()
    page = guest.get(re.search(r'/shared/[^"]+', link)[0], follow_redirects=True)
    assert "&lt;b&gt;Charge 4" in page.text
    assert "Charge 4" not in guest.get(page.request.url.replace("charge=4", "charge=2")).text
    assert "Charge 4" in guest.get("/projects/1/sets").text
    assert guest.get(f"{address}/rows.tsv").text == admin.get("/analyses/1/psms.tsv?charge=4").text

    assert admin.patch(f"/api/v1{address}", json={"name": "Fours"}).json["name"] == "Fours"
    site.json("bin", "add", "--analysis", 1)
    assert site.json("named-sets", "list", "--project", "test")["named_sets"] == []
    assert guest.get(address).status_code == 404
    site.json("bin", "restore", "--analysis", 1)
    site.json("named-sets", "delete", stored["id"])
    assert guest.get(address).status_code == 404
    events = site.sql("SELECT action FROM audit_event WHERE action LIKE '%set' ORDER BY id")
    assert events == [("named a set",), ("renamed a set",), ("deleted a named set",)]


def test_matches_are_filtered_counted_named_and_purged(world, tmp_path):
    site, url = world.site, "/api/v1/matchings/1/matches?page_size=1000"
    a_matching(site, "tags", "run")
    every = world.admin.get(f"{url}&show=all").json["items"]
    kept = [r for r in every if r["ppm_error"] >= 0 and r["proteins"][0].startswith("S")]
    passing = [r for r in kept if r["q_value"] is not None and r["q_value"] <= 0.05]
    decoys = {r["tag"] for r in passing if r["is_decoy"]}
    targets = {r["tag"] for r in passing if not r["is_decoy"]}
    options = ("--matching", 1, "--fdr", 0.05, "--min-ppm", 0, "--protein", "S*")
    named = site.json("named-sets", "save", "matches", "Singles", *options)
    told = named["set_fdr"]
    assert (told["targets"], told["decoys"]) == (len(targets), len(decoys))
    own, same_rows = (
        world.admin.get(url + more).json for more in ("&fdr=0.05", "&fdr=0.05&min_score=0")
    )
    all_counted = (same_rows["set_fdr"]["decoys"] + 1) / same_rows["set_fdr"]["targets"]
    raised = max(own["set_fdr"]["estimate"] / all_counted, 1)
    assert told["estimate"] == pytest.approx(raised * (len(decoys) + 1) / len(targets))
    site.json("named-sets", "export", named["id"], "--out", tmp_path / "set.tsv")
    assert {row["tag"] for row in rows_in((tmp_path / "set.tsv").read_text())} == targets
    assert "Singles" in world.admin.get(named["path"], follow_redirects=True).text
    assert world.admin.get(f"{url}&modification=16").json["total"] == 0
    refused = site.error("named-sets", "save", "matches", "x", "--matching", 1, "--engine", "a")
    assert "no filter 'engine'" in refused
    site.json("bin", "add", "--matching", 1), site.json("bin", "purge", "--matching", 1)
    assert site.sql("SELECT id FROM named_set WHERE matching_id = 1") == []


def test_a_discoverys_hits_are_filtered_and_named_but_have_no_fdr(world):
    a_discovery(world.site, 1, "a")
    url = "/api/v1/analyses/1/discovery/hits"
    hits = world.admin.get(url).json["items"]
    assert world.admin.get(f"{url}?modification=Phospho").json["total"] == 0
    assert (
        world.admin.get(f"{url}?min_score={max(h['score'] for h in hits) + 1}").json["total"] == 0
    )
    new = {"name": "Hits", "table_name": "hits", "arguments": {"protein": hits[0]["protein"]}}
    named = world.admin.post("/api/v1/analyses/1/named-sets", json=new).json
    assert named["set_fdr"]["estimate"] is None
    rows = rows_in(world.admin.get(f"/api/v1/named-sets/{named['id']}/rows.tsv").text)
    assert len(rows) == sum(each["protein"] == hits[0]["protein"] for each in hits)
    page = world.admin.get(f"/named-sets/{named['id']}", follow_redirects=True)
    assert "has no decoys" in page.text
