"""Cut and damaged result files may fail only with our own error, and yield only storable values."""

import math
import random
import re
from contextlib import suppress

import pytest
from support.result_files import IDXML, OUT, forms_of, mascot, mztab, source_of, sqt

from peptarium._errors import InputError
from peptarium.formats._catalogue import FORMATS

SAMPLES = {
    "mascot_dat": mascot(decoy_summary="qexp1=300.5,2+\nqmatch1=9", decoy_peptides="q1_p1=-1"),
    "sqt": sqt(
        ["StaticMod\tC=160.03", "DiffMod\tM*=+15.99"],
        ("K.ACM*K.A", 525.2),
        ("K.S#K[8.01].-", 322.1),
    ),
    "sequest_out": OUT,
    "idxml": IDXML,
    "mztab": mztab({"modifications": "1[MS,MS:1,p,0.2]|2-UNIMOD:21,3-CHEMMOD:+O"}, {}),
}
ODD_WORDS = ["", "-1", "0", "nan", "1e999", "9" * 30, "1e300", "²", "[", '"', "\t", "\n", "=", ","]


def damaged_copies(text, choose):
    words = list(re.finditer(r"[\w.+-]+|\S", text))
    lines = text.splitlines(keepends=True)
    for _ in range(150):
        yield text[: choose.randrange(len(text))]
        for word in choose.choices(words, k=3):
            yield text[: word.start()] + choose.choice(ODD_WORDS) + text[word.end() :]
        at = choose.randrange(len(lines))
        yield "".join(lines[:at] + choose.choices(lines, k=choose.randrange(3)) + lines[at + 1 :])


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_fails_only_with_our_error(tmp_path, name):
    format, refused = FORMATS[name], 0
    for text in damaged_copies(SAMPLES[name], random.Random(1)):
        source = source_of(tmp_path, text)
        with suppress(InputError):
            list(format.read_spectra(source) if format.read_spectra else ())
        try:
            queries = list(format.read_queries(source))
        except InputError:
            refused += 1
            continue
        forms_of(queries)
        for query in queries:
            numbers = [query.charge, query.scan_number, query.index, query.precursor_mz]
            for hit in query.hits:
                numbers += [hit.rank, hit.matched_ions, hit.total_ions, hit.engine_mass]
                numbers += [shift.delta_mass for shift in hit.shifts]
                assert all(map(math.isfinite, hit.scores.values())), text
            assert all(abs(number or 0) < 2**31 for number in numbers), text
    assert refused > 100
