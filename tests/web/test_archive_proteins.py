"""Proteins across the archive, on made-up projects whose counts can be worked out by hand."""

import csv
import io
import re
from types import SimpleNamespace
from urllib.parse import quote

import pytest
import sqlalchemy as sa
from support.studies import Study, hit, peptides

from peptarium.formats._records import Protein
from peptarium.store.sightings._protein_names import gene_of, protein_name
from peptarium.workflows.proteins._search import find_proteins

A, B, C, D, E, F, G, H, K, L = peptides(10, seed=7)
ALBUMIN, ODD = "sp|P02769|ALBU_BOVIN", "my/../<b>protein</b>#x.tsv"
FIRST = [
    Protein(ALBUMIN, "Serum albumin OS=Bos taurus GN=ALB PE=1 SV=4", f"MR{A}{B}{C}CCCCC"),
    Protein("sp|P00761|TRYP_PIG", "Trypsin", f"MR{D}{C}"),
    Protein("fragment", "Part of albumin", f"MR{A}"),
    Protein("twin1", "Keratin one", f"MR{E}CC"),
    Protein("twin2", "Keratin two", f"MR{E}MM"),
    Protein(ODD, "=Odd", f"MR{F}"),
]
# As cRAP spells it, and without the signal peptide.
SECOND = [Protein("sp|ALBU_BOVIN|", "", f"{B}{G}"), Protein("hidden", "Unpublished", f"MR{H}")]


def analyse(site, folder, project, runs, fasta, *options):
    for name, found in runs.items():
        study = Study(folder / project, name)
        for sequence, *accessions in found:
            study.add(hit(sequence, *accessions, expect=1e-9))
        study.add(hit(L, "DECOY_x", expect=5.0))
        study.pepxml()
    if fasta:
        decoys = [Protein(f"DECOY_{p.accession}", "", "C" * len(p.sequence)) for p in fasta[1:]]
        decoys.append(Protein("DECOY_x", "", f"MR{L}".ljust(len(fasta[0].sequence), "C")))
        study.fasta(keep=lambda _: False, extra=[*fasta, *decoys])
    command = ("analyze", study.folder, "--project", project, "--method", "engine:comet")
    return site.json(*command, "--fdr", 0.9, *options)["analysis"]


def found_in(fasta, *sequences):
    return [(s, *(p.accession for p in fasta if s in p.sequence)) for s in sequences]


@pytest.fixture(scope="module")
def world(shared_site, tmp_path_factory):
    site, folder = shared_site, tmp_path_factory.mktemp("study")
    runs = {
        "r1": found_in(FIRST, A, A, B, C, E),
        # Its only peptide of albumin is trypsin's too.
        "r2": found_in(FIRST, C, D, F),
    }
    analyse(site, folder, "first", runs, FIRST)
    analyse(site, folder, "second", {"r3": found_in(SECOND, B, G, H)}, SECOND)
    analyse(site, folder, "third", {"r4": [(A, "CON__P02769"), (K, "bare")] * 2}, None)
    site.sql("UPDATE run SET instrument = 'Orbitrap' WHERE name IN ('r1', 'r3')")
    with site.app() as app:
        admin, member = site.signed_in(app, "boss", "--admin"), site.signed_in(app, "member")
        site.json("projects", "grant", "first", "member", "--role", "viewer")
        link = app.test_client()
        link.get(site.json("projects", "share", "second")["path"])
        yield SimpleNamespace(
            site=site, app=app, folder=folder, admin=admin, member=member, link=link
        )


def listed(client, **arguments):
    reply = client.get("/api/v1/proteins", query_string=arguments).json
    return {row["protein"]: row for row in reply["items"]}


def protein(client, accession, table=None, **arguments):
    path = f"protein-{table}" if table else "proteins"
    return client.get(f"/api/v1/{path}/{quote(accession, safe='')}", query_string=arguments).json


def picked(row, *names):
    return [row[name] for name in names]


@pytest.mark.parametrize(
    ("accession", "name"),
    [
        *((spelt, "P02769") for spelt in (ALBUMIN, "P02769|ALBU_BOVIN", "CON__P02769")),
        *((f"{mark}P02769|ALBU_BOVIN", "P02769") for mark in ("sp|Cont_", "contam_sp|")),
        ("gi|1351907|sp|P02769.4|ALBU_BOVIN", "P02769"),
        ("sp|P02769-2|ALBU_BOVIN", "P02769-2"),
        ("tr|A0A023PZF2|A0A023PZF2_YEAST", "A0A023PZF2"),
        ("gi|58761546|ref|NP_055828.2|", "NP_055828"),
        ("IPI:IPI00007074.5|SWISS-PROT:P54577|TREMBL:B3KWK4", "IPI00007074"),
        ("sp|ALBU_BOVIN|", "ALBU_BOVIN"),
        # An entry name of Neurospora, and no mark.
        ("CON6_NEUCR", "CON6_NEUCR"),
        *((own, own) for own in (f"DECOY_{ALBUMIN}", f"{ALBUMIN}|R12H", "P02769_R12H", "c1.2")),
    ],
)
def test_spellings_of_a_public_identifier_are_one_protein_and_others_are_not(accession, name):
    assert protein_name(accession) == name


def test_genes_are_read_from_the_common_styles_of_header():
    headers = ["Albumin GN=ALB PE=1", "Tax_Id=9606 Gene_Symbol=YARS Tyr", "[gene=thrL] [p=x]"]
    headers += ["gene:ENSG1 gene_symbol:DDT x", "CHL1 SGDID:S0005929, Chr XVI", "Gene_Symbol=- x"]
    assert list(map(gene_of, headers)) == ["ALB", "YARS", "thrL", "DDT", "CHL1", None]


def test_a_protein_is_counted_by_its_own_peptides_under_every_spelling(world):
    rows = listed(world.admin)
    assert next(iter(rows)) == "P02769"
    assert rows.keys() == {"P02769", "P00761", "twin1", "twin2", ODD, "hidden", "bare"}
    names = ("runs", "run_share", "projects", "spectra", "sequences", "searchable_runs")
    assert picked(rows["P02769"], *names) == [3, 0.75, 3, 4 + 2 + 2, 2, 4]
    # The second project's FASTA has no trypsin; the third has no FASTA.
    assert picked(rows["P00761"], *names) == [1, 0.25, 1, 2, 1, 3]
    assert [name for name, row in rows.items() if row["ambiguous_runs"]] == ["twin1", "twin2"]
    for name, row in rows.items():
        shared = ("runs", "projects", "spectra", "searchable_runs", "ambiguous_runs", "accessions")
        assert picked(protein(world.admin, name), *shared) == picked(row, *shared)


def test_coverage_is_of_the_chosen_sequence_and_analysis(world):
    whole = protein(world.admin, "albu_bovin")
    assert whole["depth"] == [0] * 2 + [4] * 11 + [2] * 11 + [1] * 11 + [0] * 5
    assert picked(whole, "coverage", "peptides", "shared_only_runs") == [33 / 40, 4, 1]
    assert protein(world.admin, "ALB", sequence=2)["coverage"] == 1
    assert picked(protein(world.admin, ALBUMIN, analysis=2), "sequence_number", "spectra") == [2, 2]
    runs = protein(world.admin, ALBUMIN, "runs", sort="run")["items"]
    assert [picked(row, "status", "spectra", "coverage") for row in runs] == [
        ["seen", 4, 33 / 40],
        ["shared only", 1, 11 / 40],
        ["seen", 2, 11 / 40],
        ["seen", 2, 11 / 40],
    ]
    its = protein(world.admin, ALBUMIN, "peptides")["items"]
    assert [picked(row, "sequence", "starts", "is_shared", "projects") for row in its] == [
        [A, [3], False, 2],
        [B, [14], False, 2],
        [C, [25], True, 1],
        [G, [], False, 1],
    ]


def test_an_analysis_has_the_numbers_of_its_groups_page(world):
    row = protein(world.admin, ALBUMIN, "analyses")["items"][-1]
    groups = world.admin.get("/api/v1/analyses/1/proteins").json["items"]
    (group,) = (group for group in groups if group["number"] == row["group"])
    assert picked(row, "peptides", "spectra", "coverage") == picked(
        group, "peptides", "psms", "coverage"
    )
    page = world.member.get(f"/analyses/1/proteins/{row['group']}?protein=fragment").text
    assert 'href="/proteins/fragment"' in page
    assert "Family of group" in world.member.get("/proteins/fragment").text
    assert protein(world.member, "fragment")["runs"] == 0


def test_the_list_is_filtered_and_sorted(world):
    assert list(listed(world.admin, min_run_percent=75)) == ["P02769"]
    assert list(listed(world.admin, min_project_percent=100, q="serum ALBU")) == ["P02769"]
    assert not listed(world.admin, min_run_percent=75.1)
    assert list(listed(world.admin, q="kerat", sort="protein", order="desc")) == ["twin2", "twin1"]
    assert list(listed(world.admin, sort="protein")) == sorted(listed(world.admin))
    assert listed(world.admin, instrument="Orbitrap")["P02769"]["run_share"] == 1
    for bad in ("min_run_percent=101", "instrument=none", "sort=x", "data=x", "q=%01"):
        assert world.admin.get(f"/proteins?{bad}").status_code == 400
    assert not listed(world.admin, q="it's \\ & !:* (")


def test_only_frequent_proteins_are_offered_as_contaminants(world):
    assert "/proteins.fasta" not in world.admin.get("/proteins").text
    assert (
        "/proteins.fasta?min_run_percent=50" in world.admin.get("/proteins?min_run_percent=50").text
    )


def test_what_may_not_be_read_is_neither_counted_nor_admitted(world):
    own = protein(world.member, "P02769")
    assert picked(own, "runs", "all_runs", "all_projects", "accessions") == [1, 2, 1, [ALBUMIN]]
    # Only another project's FASTA tells which accession has this entry name.
    assert list(listed(world.link)) == ["ALBU_BOVIN", "hidden"]
    for client, name in ((world.member, "hidden"), (world.link, "P02769")):
        hidden, absent = client.get(f"/proteins/{name}"), client.get("/proteins/absent")
        # A CSRF token holds the second at which it was signed.
        texts = {re.sub('token(" value)?=".*?"', "", page.text) for page in (hidden, absent)}
        assert (hidden.status_code, len(texts)) == (200, 1)
        assert "<h1>Not seen" in hidden.text
        assert client.get(f"/api/v1/proteins/{name}").status_code == 404
        assert not listed(client, q=name)
        assert name not in client.get("/proteins.fasta").text + client.get("/proteins.tsv").text
    with world.site.archive() as archive, archive.reading() as connection:
        for text in ("p02769", "Albu_Bovin", ALBUMIN.upper(), "alb", "serum albumin"):
            assert [row.name for row in find_proteins(connection, text, {1})] == ["P02769"]
        assert [row.name for row in find_proteins(connection, "unpub", None)] == ["hidden"]
        assert not find_proteins(connection, "unpub", {1, 3})
        assert [row.projects for row in find_proteins(connection, "ALBU_BOVIN", None)] == [3]


def test_odd_accessions_have_pages_and_stay_text(world):
    links = re.findall(r'class="accession" href="([^"]+)"', world.admin.get("/proteins").text)
    assert len(links) == 7
    for link in links:
        assert link.count("/") == 2
        page = world.admin.get(f"{link}?table=peptides")
        assert (page.status_code, "<b>protein" in page.text) == (200, False)
    table = world.admin.get("/proteins.tsv").text
    assert "'=Odd" in table
    assert len(list(csv.DictReader(io.StringIO(table), delimiter="\t"))) == 7
    assert world.admin.get("/proteins/P02769?table=runs&format=tsv").text.count("\n") == 5


def test_the_contaminant_list_is_a_fasta_with_each_sequence_once(world):
    out = world.folder / "contaminants.fasta"
    result = world.site.json("proteins", "contaminants", "--out", out, "--min-project-percent", 0)
    assert picked(result, "entries", "without_sequence") == [7, ["bare"]]
    assert world.site.json("inspect", out)["entries"] == 7
    assert out.read_text() == world.admin.get("/proteins.fasta").text
    accessions = re.findall(r"^>(\S+)", out.read_text(), re.MULTILINE)
    assert accessions[:2] == [f"CON__{ALBUMIN}", "CON2__sp|ALBU_BOVIN|"]
    nothing = world.folder / "nothing.fasta"
    assert "Lower" in world.site.error("proteins", "contaminants", "--out", nothing, "--text", "zz")
    assert not nothing.exists()


def test_the_commands_agree_with_the_api(world):
    site = world.site
    assert site.json("proteins", "list")["proteins"] == list(listed(world.admin).values())
    assert "Seen in 3 runs of 3 projects" in site.run("proteins", "show", "alb").out
    assert "Check the accession" in site.error("proteins", "show", "absent")


def test_the_number_of_queries_is_the_same_for_one_project_and_for_all(world):
    def queries(client, path):
        client.get(path)
        engine, made = world.app.config["ARCHIVE"].engine, []
        sa.event.listen(engine, "before_cursor_execute", note := lambda *_: made.append(1))
        client.get(path)
        sa.event.remove(engine, "before_cursor_execute", note)
        return len(made)

    for path in ("/proteins", "/proteins/P02769"):
        assert 0 < queries(world.admin, path) == queries(world.member, path) <= 10


def test_counts_follow_new_simulated_binned_and_purged_analyses_at_once(world):
    def counts(**arguments):
        reply = protein(world.admin, "P02769", **arguments)
        assert listed(world.admin, **arguments)["P02769"]["runs"] == reply["runs"]
        return picked(reply, "runs", "all_runs", "spectra")

    site, before = world.site, world.site.contents()[0]
    assert counts() == [3, 4, 8]
    again = site.json("rerun", "--analysis", 1)["analysis"]
    assert counts() == [3, 4, 8]
    runs = protein(world.admin, "P02769", "runs")["items"]
    assert {row["analysis"] for row in runs if not row["is_newest"]} == {1}

    new = analyse(site, world.folder, "new", {"r5": [(A, "P02769"), (K, "novel")] * 2}, None)
    assert counts() == [4, 5, 10]
    site.json("bin", "add", "--analysis", new)
    assert counts() == [3, 4, 8]
    site.json("bin", "restore", "--analysis", new)
    assert counts() == [4, 5, 10]
    site.sql("UPDATE analysis SET simulated = true WHERE id = :id", id=new)
    assert (counts(), counts(data="simulated")) == ([3, 4, 8], [1, 1, 2])
    assert "Simulated data" in world.admin.get("/proteins/novel").text
    assert "\tsimulated\n" in world.admin.get("/proteins.tsv?data=simulated").text

    for target in (("--project", "new"), ("--analysis", again)):
        site.json("bin", "add", *target)
        assert "novel" not in listed(world.admin, data="simulated")
        site.json("bin", "purge", *target)
    assert counts() == [3, 4, 8]
    tables = ("named_protein", "protein_header", "protein_sighting", "group_evidence")
    assert picked(site.contents()[0], *tables, "run_proteins") == picked(
        before, *tables, "run_proteins"
    )


def test_analyses_that_distort_the_shares_are_named(world):
    def warnings():
        told = protein(world.admin, "P02769")["warnings"]
        assert told == world.site.json("proteins", "list")["warnings"]
        assert all(text in world.admin.get("/proteins").text for text in told)
        return " ".join(told)

    assert warnings() == ""
    for fdr, words in ((1, "no FDR threshold"), (0.01, "accepts no protein"), (0.3, "without one")):
        world.site.json("analyze", "--project", "third", "--method", "engine:comet", "--fdr", fdr)
        assert re.fullmatch(f"[^:]*{words}[^:]*: 1 of 4 runs.", warnings())


def test_a_share_of_projects_that_every_protein_reaches_is_remarked_on(world):
    def is_remarked(percent):
        listed = world.site.json("proteins", "list", "--min-project-percent", percent)
        return any("seen only once" in warning for warning in listed["warnings"])

    assert [is_remarked(percent) for percent in (0, 10, 100)] == [False, True, False]
