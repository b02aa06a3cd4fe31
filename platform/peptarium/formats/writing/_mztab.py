"""Writing mzTab 1.0 (HUPO-PSI): a complete identification file, with proteins and PSMs."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO
from urllib.parse import quote

from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats.writing import _vocabulary
from peptarium.formats.writing._report import (
    Report,
    ReportedGroup,
    ReportedPsm,
    SiteModification,
    joint_modifications,
    protocols_of,
    score_columns,
)
from peptarium.formats.writing._vocabulary import Term, software_term, term, user_term

# The format has no quoting, so nothing that could end a cell or a line may stay in one.
_BREAKS = re.compile("[\x00-\x1f\x85\u2028\u2029]")
_ENTRAPMENT = "opt_global_is_entrapment"
_Row = dict[str, object]


def write_mztab(file: BinaryIO, report: Report, accepted_only: bool = True) -> None:
    groups = (group for group in report.groups if group.passes or not accepted_only)
    scores = score_columns(report.runs)
    psms = (
        row
        for number, run in enumerate(report.runs, start=1)
        for psm in report.psms_of(run)
        if psm.passes or not accepted_only
        for row in _psm_rows(report, psm, number, scores)
    )
    holders = Counter(
        number for group in report.groups for number in {p.sequence_number for p in group.peptides}
    )
    file.writelines(_line("MTD", pair) for pair in _metadata(report))
    file.writelines(_section("PRH", "PRT", (_protein_row(report, g, holders) for g in groups)))
    file.writelines(_section("PSH", "PSM", psms))


def _param(term: Term) -> str:
    def part(value: object) -> str:
        text = "" if value is None else str(value).replace('"', "'").replace("|", "/")
        return f'"{text}"' if re.search(r"[,\[\]]", text) else text

    label = term.accession.partition(":")[0]
    return f"[{label}, {term.accession}, {part(term.name)}, {part(term.value)}]"


def _cell(value: object) -> str:
    if isinstance(value, Term):
        value = _param(value)
    elif isinstance(value, bool):
        value = int(value)
    elif isinstance(value, float) and not math.isfinite(value):
        value = "NaN" if math.isnan(value) else str(value).upper()
    return "null" if value is None else _BREAKS.sub(" ", str(value)).strip() or "null"


def _line(prefix: str, values: Iterable[object]) -> bytes:
    return "\t".join([prefix, *map(_cell, values)]).encode() + b"\n"


def _section(header: str, prefix: str, rows: Iterable[_Row]) -> Iterator[bytes]:
    for at, row in enumerate(rows):
        if at == 0:
            yield b"\n" + _line(header, row)
        yield _line(prefix, row.values())


def _modification_term(label: str) -> Term:
    return _vocabulary.unimod_term(label) or Term(f"CHEMMOD:{label}", "unknown modification")


def _listed_modifications(
    kind: str, modifications: Sequence[SiteModification]
) -> Iterator[tuple[str, object]]:
    if not modifications:
        # The vocabulary's "No ... modifications searched" would claim more than is known.
        yield f"{kind}_mod[1]", user_term(f"No {kind} modifications on record")
    for at, mod in enumerate(modifications, start=1):
        is_terminal = mod.site in (N_TERMINUS, C_TERMINUS)
        yield f"{kind}_mod[{at}]", _modification_term(mod.label)
        yield f"{kind}_mod[{at}]-site", mod.site
        yield f"{kind}_mod[{at}]-position", f"Any {mod.site}" if is_terminal else "Anywhere"


def _software(report: Report) -> Iterator[tuple[str, object]]:
    settings: dict[tuple[str, str], dict[str, None]] = {}
    for protocol in protocols_of(report.runs):
        stated = {
            "precursor tolerance": protocol.precursor_tolerance,
            "precursor window": protocol.precursor_window,
            "fragment tolerance": protocol.fragment_tolerance,
            "enzyme": protocol.enzyme and protocol.enzyme.name,
        }
        its = settings.setdefault((protocol.engine, protocol.version), {})
        its |= {f"{name} = {value}": None for name, value in stated.items() if value}
    settings["Peptarium", report.software_version] = {
        f"PSM and peptide FDR threshold = {report.fdr or 'none'}": None,
        f"protein group FDR threshold = {report.group_fdr or 'none'}": None,
    }
    for at, ((engine, version), its) in enumerate(settings.items(), start=1):
        software = software_term(engine)
        yield f"software[{at}]", software.of(f"{software.value or ''} {version}".strip())
        yield from ((f"software[{at}]-setting[{n}]", text) for n, text in enumerate(its, start=1))


def _metadata(report: Report) -> Iterator[tuple[str, object]]:
    yield "mzTab-version", "1.0.0"
    yield "mzTab-mode", "Complete"
    yield "mzTab-type", "Identification"
    yield "mzTab-ID", report.identifier
    yield "title", f"{SIMULATED_MARK}: {report.title}" if report.simulated else report.title
    yield "description", report.description
    yield from _software(report)
    own_score = user_term(report.score_name)
    yield "protein_search_engine_score[1]", term("protein group-level q-value")
    yield "protein_search_engine_score[2]", own_score
    engines_scores = [_vocabulary.score_term(*score) for score in score_columns(report.runs)]
    for at, score in enumerate([term("PSM-level q-value"), own_score, *engines_scores], start=1):
        yield f"psm_search_engine_score[{at}]", score
    fixed, variable = joint_modifications(protocols_of(report.runs))
    yield from _listed_modifications("fixed", fixed)
    yield from _listed_modifications("variable", variable)
    for at, run in enumerate(report.runs, start=1):
        yield f"ms_run[{at}]-format", term(run.file_format)
        yield f"ms_run[{at}]-location", f"file://./{quote(run.peak_file or run.name)}"
        yield f"ms_run[{at}]-id_format", term(run.id_format)
    yield "cv[1]-label", "MS"
    yield "cv[1]-full_name", "PSI-MS"
    yield "cv[1]-version", _vocabulary.VERSION
    yield "cv[1]-url", _vocabulary.URI


def _optional(name: str) -> str:
    return f"opt_global_cv_{term(name).accession}_{name.replace(' ', '_')}"


def _engines(engines: Iterable[str]) -> str:
    return "|".join(_param(software_term(engine)) for engine in dict.fromkeys(engines))


def _members(accessions: Sequence[str]) -> str:
    return ",".join(accession.replace(",", "%2C") for accession in accessions)


def _protein_row(report: Report, group: ReportedGroup, holders: Counter[int]) -> _Row:
    """`holders` counts the groups of each peptide sequence."""
    protein = report.proteins[group.leading[0]]
    row: _Row = {
        "accession": group.leading[0],
        "description": protein.description,
        "taxid": None,
        "species": None,
        "database": protein.database,
        "database_version": None,
        "search_engine": _engines(protocol.engine for protocol in protocols_of(report.runs)),
        "best_search_engine_score[1]": group.q_value,
        "best_search_engine_score[2]": group.score,
    }
    found: dict[str, list[int]] = {run.name: [] for run in report.runs}
    for peptide in group.peptides:
        for psm in peptide.psms:
            if psm.passes or not group.passes:
                found[psm.run].append(peptide.sequence_number)
    runs = {f"ms_run[{at}]": its for at, its in enumerate(found.values(), start=1)}
    # Groups are scored on all runs together.
    row |= {f"search_engine_score[{at}]_{run}": None for at in (1, 2) for run in runs}
    row |= {f"num_psms_{run}": len(its) for run, its in runs.items()}
    row |= {f"num_peptides_distinct_{run}": len(set(its)) for run, its in runs.items()}
    for run, its in runs.items():
        row[f"num_peptides_unique_{run}"] = sum(holders[number] == 1 for number in set(its))
    row |= {
        "ambiguity_members": _members(group.leading[1:]),
        "modifications": None,
        "protein_coverage": group.coverage,
        "opt_global_group": group.number,
        "opt_global_non_leading_proteins": _members(group.lesser),
        "opt_global_cv_PRIDE:0000303_decoy_hit": protein.is_decoy,
        "opt_global_pass_threshold": group.passes,
    }
    return row | ({_ENTRAPMENT: group.is_entrapment} if report.has_entrapment else {})


def _modifications(form: Peptidoform) -> str:
    return ",".join(
        f"{m.position}-{_modification_term(m.label).accession}" for m in form.modifications
    )


def _psm_rows(
    report: Report, psm: ReportedPsm, run_number: int, scores: Sequence[tuple[str, str]]
) -> Iterator[_Row]:
    """A row for each protein, as the format asks, with the peptide's first place in it."""
    values = [psm.q_value, psm.score, *(psm.scores.get(e, {}).get(name) for e, name in scores)]
    shared: _Row = {
        "search_engine": _engines(psm.scores),
        **{f"search_engine_score[{at}]": value for at, value in enumerate(values, start=1)},
        "modifications": _modifications(psm.form),
        "retention_time": psm.retention_seconds,
        "charge": psm.charge or None,
        "exp_mass_to_charge": psm.precursor_mz,
        "calc_mass_to_charge": psm.calculated_mz,
        "spectra_ref": f"ms_run[{run_number}]:{psm.spectrum_id}",
    }
    optional: _Row = {
        _optional("proforma peptidoform sequence"): psm.form.proforma,
        _optional("distinct peptide-level q-value"): report.peptides[psm.form].q_value,
        _optional("spectrum title"): psm.title,
        _optional("decoy peptide"): psm.is_decoy,
        "opt_global_pass_threshold": psm.passes,
    }
    if report.has_posterior_errors:
        optional[_optional("PSM-level local FDR")] = psm.posterior_error
        of_peptide = report.peptides[psm.form].posterior_error
        optional[_optional("peptide sequence-level local FDR")] = of_peptide
    if report.has_entrapment:
        optional[_ENTRAPMENT] = psm.is_entrapment
    if report.has_lower_ranks:
        optional["opt_global_engine_ranks"] = psm.engine_ranks
    for accession in psm.proteins or [""]:
        protein = report.proteins.get(accession)
        places = protein.places_of(psm.form.sequence) if protein else []
        start, end, before, after = places[0] if places else (None,) * 4
        yield {
            "sequence": psm.form.sequence,
            "PSM_ID": psm.number,
            "accession": accession,
            "unique": len(psm.proteins) == 1 if protein else None,
            "database": protein and protein.database,
            "database_version": None,
            **shared,
            **{"pre": before, "post": after, "start": start, "end": end},
            **optional,
        }
