"""Every public file in our formats: its counts, its spot check, and its import."""

import re
from functools import cache, partial

import pytest
from support.manifest import (
    AMT_FOLDERS,
    DENOVO_FOLDERS,
    PROTON,
    expected_peptide,
    manifest_rows,
    pairs,
)
from support.needs import real_data

from peptarium._errors import InputError
from peptarium.chemistry._masses import unmodified_mass
from peptarium.formats._catalogue import FORMATS
from peptarium.formats._notation import parse_peptide
from peptarium.formats._source import Source
from peptarium.workflows._inspect_paths import inspect_path
from peptarium.workflows.denovo._imported import load_sequences
from peptarium.workflows.importing._amt_files import read_features, read_tags

FOLDERS = [
    *("dta", "fasta", "fragpipe", "idxml", "mascot_dat", "maxquant", "mgf", "ms2", "msgf_tsv"),
    *("msp", "mzid", "mzml", "mztab", "mzxml", "omssa_csv", "other_tsv", "pepxml", "percolator"),
    *("phrp", "sage", "sequest_out", "sqt", "xtandem"),
]
# These count parts of a file's layout, which no record keeps.
NOT_RECORDS = {
    "domain_elements",
    "protein_groups",
    "without_charge_line",
    "decoy_rows",
    "rank1_rows",
}
PEPTIDE_FIELDS = ("peptide", "Peptide", "sequence", "Sequence", "Modified sequence")
PEPTIDE_FIELDS += ("modified_peptide", "Peptide_Sequence")
CHARGE_FIELDS = ("charge", "Charge", "ChargeState")
SCAN_FIELDS = ("scan", "Scan", "ScanNum", "scannum", "ScanNr", "Scan number")
NAME_FIELDS = ("spectrum", "Spectrum", "Title", "Filename/id", "scannr", "PSMId")
# What the peptide covers, and ids that mean nothing outside the file.
NO_SCORES = {"mods", "Mods", "modifications", "Modifications", "Assigned Modifications", "varmods"}
NO_SCORES |= {"modification_info", "residue_masses", "row", "item", "query", "SpecId"}
# Files whose own masses do not add up, with how many hits. The import must say so.
WRONG_MASSES = {
    # Its converter gave OMSSA's modifications the masses of others.
    "mzid/combined_1.2.mzid.gz": 717,
    # These were made up or edited at their origin.
    "mzid/MPC_example_Multiple_search_engines.mzid": 1,
    "mzid/test.explicit-ns.mzid": 1,
    "mztab/labelfree_SQI.mzTab": 18,
    "sequest_out/Sequest.mzXML.13.1.d.out": 11,
    "sqt/PARC_p75_01_itms.sqt": 4,
    "sqt/prolucid_2.sqt": 5,
    "xtandem/multiple_psms_xtandem.xml": 3,
}
# Nothing in this file defines the symbol of its spot check, so a user would have to.
COLUMN_MAPS = {"phrp/ExampleData_syn.txt.gz": '[symbols]\n"*" = 15.9949\n'}
# The manifest's headings as our columns, with the factor to our unit.
AMT_COLUMNS = {
    **dict.fromkeys(("Monoisotopic_Mass", "MonoisotopicMass", "UMCMonoMW"), ("mass", 1)),
    **dict.fromkeys(("ClassMass", "mass"), ("mass", 1)),
    **dict.fromkeys(("Avg_GANET", "NET"), ("net", 1)),
    **dict.fromkeys(("NETClassRep", "ScanClassRep", "Scan", "rt"), ("time", 1)),
    **dict.fromkeys(("UMCAbundance", "Abundance"), ("abundance", 1)),
    "rtApex": ("time", 60),
    "ObservationCount": ("observations", 1),
    "mz": ("mz", 1),
}
AMT_IDS = ("Mass_Tag_ID", "PMTTagID", "ID", "id", "UMCIndex", "UMCID", "Feature_Index")


def read_queries(format, path, companions):
    source = Source(path, companions=companions)
    return source, list(format.read_queries(source))


def counts_of_records(format, path, row, read):
    if format.read_proteins:
        accessions = {protein.accession for protein in format.read_proteins(Source(path))}
        return {"distinct_first_words": len(accessions)}
    if not format.read_queries:
        return {"z_lines": sum(len(s.charges) for s in format.read_spectra(Source(path)))}
    source, queries = read(())
    hits = [hit for query in queries for hit in query.hits]
    prefixes = tuple(filter(None, row["decoy_prefix"].split(",")))

    def count(is_decoy):
        return sum(bool(hit.proteins) and all(map(is_decoy, hit.proteins)) for hit in hits)

    by_prefix = count(lambda protein: protein.accession.startswith(prefixes))
    flagged = count(lambda protein: protein.flagged_decoy)
    return {
        "rank1": sum(
            hit.rank == 1 and not (format.name == "mascot_dat" and hit.proteins[0].flagged_decoy)
            for hit in hits
        )
        # The one hit that mzIdentML's reader leaves out is ranked first.
        + (format.name == "mzid" and source.dropped.total()),
        "spectra_without_hit": sum(not query.hits for query in queries),
        "decoys_by_prefix": by_prefix,
        "decoys": flagged if format.name in ("mzid", "idxml") else by_prefix,
    }


def check_spectrum(spectra, spot):
    name = spot.get("title") or spot.get("id") or spot.get("name")
    scan = spot.get("scan") or (name and name.removeprefix("scan="))
    named = (
        s
        for s in spectra
        if not scan
        or name in (s.title or "", s.native_id or "")
        or str(s.scan_number) == scan.lstrip("0")
    )
    spectrum = next(named)
    assert len(spectrum.mz) == len(spectrum.intensity) == int(spot["peaks"])
    charges = tuple(map(int, re.findall(r"\d+", spot.get("charge", ""))))
    assert spectrum.charges[: len(charges)] == charges
    if "MH" in spot:
        mz = (float(spot["MH"]) - PROTON) / charges[0] + PROTON
        assert spectrum.precursor_mz == pytest.approx(mz, abs=1e-4)
    elif spot.get("mz") == "none":
        assert (spectrum.precursor_mz, spectrum.charges) == (None, ())
    elif "mz" in spot:
        assert spectrum.precursor_mz == pytest.approx(float(spot["mz"]), abs=1e-4)


def agrees(query, hit, name, value):
    if name in CHARGE_FIELDS:
        return query.charge == int(value.rstrip("+"))
    if name in SCAN_FIELDS:
        return query.scan_number == int(value)
    if name in NAME_FIELDS:
        return value in (query.title, query.native_id)
    if name in ("spectrumID", "spectra_ref"):
        value = value.removeprefix("ms_run[1]:")
        return value in (query.native_id, f"index={query.index}") or value.startswith("query=")
    known = {"group": query.index, "RT": query.retention_seconds, "MZ": query.precursor_mz}
    if name == "Raw file":
        return query.search.run_name == value
    if name in known:
        return known[name] == pytest.approx(float(value))
    # The manifest has words of its own for the scores of formats that do not name them.
    unnamed = name in ("ions_score", "search_engine_score[1]")
    scores = [v for k, v in hit.scores.items() if unnamed or k.lower() == name.lower()]
    return pytest.approx(float(value), rel=1e-9, abs=0) in scores


def has_shift(search, hit, position, mass):
    # A search by average mass states deltas loosely, and they are stored as monoisotopic.
    tolerance = 0.07 if search.average_masses else 0.002
    # X!Tandem puts a group of the N-terminus on the first residue.
    places = (0, 1) if position == 1 else (position,)
    return any(
        at in places and (mass is None or abs(delta - mass) < tolerance) for at, delta in hit.shifts
    )


def check_hit(queries, spot):
    written = next(spot[name] for name in PEPTIDE_FIELDS if name in spot)
    sequence, shifts = expected_peptide(written, spot)
    facts = {k: v for k, v in spot.items() if k not in NO_SCORES and k not in PEPTIDE_FIELDS}
    candidates = [(q, hit) for q in queries for hit in q.hits if hit.sequence == sequence]
    assert any(
        all(agrees(query, hit, *fact) for fact in facts.items())
        and all(has_shift(query.search, hit, *shift) for shift in shifts)
        for query, hit in candidates
    ), (spot, shifts, candidates[:1])


def check_spot(format, path, spot, companions, read):
    if format.read_proteins:
        first = next(format.read_proteins(Source(path)))
        assert (first.accession, len(first.sequence)) == (spot["first"], int(spot["length"]))
    elif spot.get("peptide") == "?":
        source, queries = read(())
        assert not any(query.hits for query in queries)
        assert "lacks the peptides of 1 hit" in source.warnings[0]
    elif format.read_queries:
        check_hit(read(companions)[1], spot)
    else:
        check_spectrum(format.read_spectra(Source(path)), spot)


def check_import(site, row, path, found):
    (file,) = [
        file
        for file in site.json("import", path, "--project", row["path"])["files"]
        if file["file"] == path.name
    ]
    ((spectra, peaks, psms, wrong, entries),) = site.sql(
        "SELECT count(*), coalesce(sum(peak_count), 0),"
        " (SELECT count(*) FROM psm JOIN search ON search.id = search_id"
        "  WHERE imported_file_id = :id),"
        " (SELECT sum((mass_report->>'count')::int) FROM search WHERE imported_file_id = :id),"
        " (SELECT count(*) FROM protein JOIN imported_file file USING (sequence_database_id)"
        "  WHERE file.id = :id)"
        " FROM spectrum WHERE imported_file_id = :id",
        id=file["id"],
    )
    assert entries == found.get("entries", 0)
    assert (spectra, peaks) == ((found["spectra"], found["peaks"]) if "peaks" in found else (0, 0))
    hits = sum(count for name, count in found.items() if name.endswith("psms"))
    assert psms == hits - sum(file["dropped"].values())
    assert (wrong or 0) == WRONG_MASSES.get(row["path"], 0)


def test_no_folder_is_left_out():
    assert {row["format"] for row in manifest_rows()} == set(FOLDERS)


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_file_has_its_counts_and_spot_check_and_imports(
    shared_site, subtests, tmp_path, folder
):
    for row in manifest_rows():
        # A summary of modifications has no counts. It is imported with its table.
        if row["format"] != folder or not row["expected"]:
            continue
        with subtests.test(row["path"]):
            path = real_data(f"formats/{row['path']}")
            found = shared_site.json("inspect", path)
            format = FORMATS[found["format"]]
            assert format.name == folder or folder == "other_tsv"
            expected = pairs(row["expected"], "; ")
            expected = {k: int(v) for k, v in expected.items() if k not in NOT_RECORDS}
            counts = {"decoy_section_psms": 0, "error_tolerant_psms": 0} | found
            read = cache(partial(read_queries, format, path))
            if expected.keys() - counts.keys():
                counts |= counts_of_records(format, path, row, read)
            assert {name: counts[name] for name in expected} == expected
            if row["spot_check"]:
                (tmp_path / "map.toml").write_text(COLUMN_MAPS.get(row["path"], ""))
                companions = (tmp_path / "map.toml",) * (row["path"] in COLUMN_MAPS)
                check_spot(format, path, pairs(row["spot_check"], " | "), companions, read)
            check_import(shared_site, row, path, found)


def check_first_tag_or_feature(first, spot):
    for heading, value in spot.items():
        if heading in AMT_IDS:
            assert first["name"] == value
        elif heading in ("peptide", "Sequence"):
            assert first["sequence"] == value
        elif heading == "Mod":
            assert first["proforma"].index("[Oxidation]") == int(value.partition(":")[2])
        elif heading == "charge":
            assert first["charges"] == [int(value)]
        elif heading != "row":
            column, factor = AMT_COLUMNS[heading]
            rounding = 10.0 ** -len(value.partition(".")[2]) * factor
            assert first[column] == pytest.approx(float(value) * factor, abs=rounding)


@pytest.mark.parametrize("folder", AMT_FOLDERS)
def test_each_file_of_tags_or_features_has_its_counts_and_spot_check(subtests, folder):
    for row in (row for row in manifest_rows([folder]) if row["expected"]):
        with subtests.test(row["path"]):
            path = real_data(f"formats/{row['path']}")
            if path.name.endswith(".mdb.gz"):
                with pytest.raises(InputError, match="an Access database"):
                    inspect_path(path)
                continue
            found, spot = inspect_path(path), pairs(row["spot_check"], " | ")
            kind = FORMATS[found["format"]].kind
            for name, number in pairs(row["expected"], "; ").items():
                if name.startswith("distinct_"):
                    name = "rows" if kind == "report" else kind
                assert found[name] == int(number)
            if found["format"] == "mtdb":
                # The file says 2711.31515, but its own precursors of this peptide weigh 3552.64.
                spot["mass"] = "3552.624"
                assert "5,583 tags" in found["warnings"][0]
            else:
                assert "warnings" not in found
            if kind == "tags":
                check_first_tag_or_feature(read_tags(path).tags.iloc[0], spot)
            elif found["format"] == "decon2ls_isos":
                features = read_features(path).features
                first = features[(features["mass"] - float(spot["monoisotopic_mw"])).abs() < 0.001]
                assert first["charges"].iloc[0] == [int(spot["charge"])]
            elif kind == "features":
                features = read_features(path, "net" if "NETClassRep" in spot else None).features
                check_first_tag_or_feature(features.iloc[0], spot)


def test_each_de_novo_result_has_its_counts_and_spot_check(subtests):
    for row in manifest_rows(DENOVO_FOLDERS):
        with subtests.test(row["path"]):
            path = real_data(f"formats/{row['path']}")
            sequences = load_sequences([path]).sequences
            found = inspect_path(path) | {"rank1": (sequences["rank"] == 1).sum()}
            expected = {name: int(number) for name, number in pairs(row["expected"], "; ").items()}
            assert {name: found[name] for name in expected} == expected
            assert len(sequences) == found["rows"]
            spot = pairs(row["spot_check"], " | ")
            checked = sequences.iloc[int(spot.get("row", 1)) - 1]
            written = next(spot[name] for name in PEPTIDE_FIELDS if name in spot)
            sequence, shifts = expected_peptide(written, {})
            assert checked["sequence"] == sequence
            assert checked["peptidoform"].count("[") == len(shifts)
            assert checked["charge"] == int(spot.get("charge") or spot["z"])
            # Residues, modifications and gaps add up to the precursor.
            for its in sequences[sequences["is_reliable"]].itertuples():
                letters, shifts = parse_peptide(its.peptidoform)
                mass = unmodified_mass(letters.replace("X", "")) + sum(mass for _, mass in shifts)
                assert mass / its.charge + PROTON == pytest.approx(its.precursor_mz, abs=0.1)
