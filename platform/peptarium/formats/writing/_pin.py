"""Writing Percolator's tab-delimited input: a row a spectrum, targets and decoys alike.

No feature may know the label. That rules out q-values and probabilities, the Sumscore (calibrated
on decoys), and anything from the proteins, since engine-made decoys have no known sequence.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON, to_neutral_mass
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats.writing._report import ReportedPsm, Run, score_columns

# Searched in a score's name, in lower case and with `_` for all else than letters and digits.
_KNOWS_LABEL = re.compile(
    r"q_?val|fdr|decoy|target|label|posterior|prophet|percolator|discriminant|svm|peptarium"
    r"|probability|confidence|protein|passes|validat|(^|_)(pep|q|prob|fval)(_score)?$"
)
_RESCORERS = ("percolator", "peptarium")
_E_VALUE = re.compile(r"(expect|expectation_value|(^|_|spec)[ep]_?value)$")
_LOGARITHM = re.compile(r"(^|_)(ln|log|neg)")
# Columns that every row gets anyway, and that a search imported from a pin has as scores.
_OWN_FEATURES = re.compile(r"charge_?\d*|peplen|mass|expmass|calcmass|dm|absdm|scannr")
_SMALLEST_E_VALUE = 1e-300


class _Feature(NamedTuple):
    heading: str
    engine: str
    score: str
    is_e_value: bool

    def of(self, psm: ReportedPsm) -> float:
        """0 where the engine does not agree, which its own column tells apart from a real 0."""
        value = psm.scores.get(self.engine, {}).get(self.score)
        if value is None or not math.isfinite(value):
            return 0
        return math.log(max(value, _SMALLEST_E_VALUE)) if self.is_e_value else value


def _word(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f]", "_", text)


def _unused(word: str, taken: set[str]) -> str:
    while word.lower() in taken:
        word += "_"
    taken.add(word.lower())
    return word


def _features(runs: Sequence[Run], with_engine: bool) -> Iterator[_Feature]:
    taken: set[str] = set()
    for engine, score in score_columns(runs):
        plain = re.sub(r"[^a-z0-9]+", "_", score.lower())
        if _KNOWS_LABEL.search(plain) or _OWN_FEATURES.fullmatch(plain):
            continue
        if engine in _RESCORERS and plain == "score":
            continue
        is_e_value = bool(_E_VALUE.search(plain) and not _LOGARITHM.search(plain))
        name = _word(score.rpartition(":")[2])
        heading = f"ln{name[:1].upper()}{name[1:]}" if is_e_value else name
        heading = f"{engine}_{heading}" if with_engine else heading
        yield _Feature(_unused(heading, taken), engine, score, is_e_value)


def _peptide(form: Peptidoform) -> str:
    by_mass = tuple(mod._replace(label=f"{mod.delta_mass:+}") for mod in form.modifications)
    return f"-.{Peptidoform(form.sequence, by_mass).proforma}.-"


def _masses(psm: ReportedPsm) -> list[float]:
    """ExpMass and CalcMass as MH+, then the error in ppm less the nearest isotope step."""
    calculated = psm.form.mass
    observed = psm.precursor_mz and psm.charge and to_neutral_mass(psm.precursor_mz, psm.charge)
    error_ppm = 0.0
    if observed and calculated:
        error_ppm = 1e6 * math.remainder(observed - calculated, ISOTOPE_STEP) / calculated
    protonated = [mass + PROTON if mass else 0 for mass in (observed, calculated)]
    return [*protonated, error_ppm, abs(error_ppm)]


def write_pin(
    file: BinaryIO,
    runs: Sequence[Run],
    psms_of: Callable[[Run], Iterable[ReportedPsm]],
    highest_charge: int,
    highest_scan: int,
    simulated: bool = False,
) -> int:
    """Returns the number of rows.

    `ScanNr` is the scan number. A spectrum with none, or with one that an earlier row has, gets a
    number above `highest_scan`; `SpecId` keeps its run and true scan.
    """
    engines = list(dict.fromkeys(p.engine for run in runs for p in run.protocols))
    voters = engines if len(engines) > 1 else []
    features = list(_features(runs, with_engine=bool(voters)))
    charges = range(1, highest_charge + 1)
    # The format has no comments, so the mark of simulated data is a constant feature.
    marks = [SIMULATED_MARK] * simulated

    def write(*cells: object) -> None:
        file.write("\t".join(map(str, cells)).encode() + b"\n")

    write(
        *("SpecId", "Label", "ScanNr", "ExpMass", "CalcMass", "dM_ppm", "absdM_ppm", "PepLen"),
        *(f"Charge{charge}" for charge in charges),
        *(feature.heading for feature in features),
        *(f"{engine}_agrees" for engine in voters),
        *(*marks, "Peptide", "Proteins"),
    )
    taken: set[int] = set()
    named: set[str] = set()
    run_words: set[str] = set()
    for run in runs:
        run_word = _unused(_word(run.name), run_words)
        for psm in psms_of(run):
            number = psm.scan_number
            if number is None or number in taken:
                number = highest_scan = highest_scan + 1
            taken.add(number)
            scan = number if psm.scan_number in (None, number) else f"scan={psm.scan_number}"
            if (name := f"{run_word}_{scan}_{abs(psm.charge)}_1") in named:
                name = f"{run_word}_{number}_{abs(psm.charge)}_1"
            named.add(name)
            write(
                *(name, -1 if psm.is_decoy else 1, number, *_masses(psm), len(psm.form.sequence)),
                *(int(abs(psm.charge) == charge) for charge in charges),
                *(feature.of(psm) for feature in features),
                *(int(engine in psm.scores) for engine in voters),
                *(1 for _ in marks),
                _peptide(psm.form),
                *map(_word, psm.proteins or ["unknown"]),
            )
    return len(taken)
