"""PAM30, altered for what a mass spectrum cannot tell apart, as in MS BLAST.

In a query, L means I or L, B means K or R, and Z means Q or K. Each has the mean of its two rows,
rounded down, and a fixed score against its own residues. X scores 0 against any residue.
"""

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint8]

RESIDUES = "ARNDCQEGHILKMFPSTWYV"
QUERY_LETTERS = RESIDUES + "XBZ"
# X has one code on both sides. In proteins, the next one marks an end or a stop.
UNKNOWN = len(RESIDUES)
END = UNKNOWN + 1
MOST_LETTERS = 1000
# No query of MOST_LETTERS can gain this much, so no alignment crosses an end.
_END_SCORE = -16_000
_AMBIGUOUS = {"L": ("IL", 5), "I": ("IL", 5), "B": ("KR", 5), "Z": ("QK", 4)}
# NCBI's table, in half bits.
_PAM30 = """
   6  -7  -4  -3  -6  -4  -2  -2  -7  -5  -6  -7  -5  -8  -2   0  -1 -13  -8  -2
  -7   8  -6 -10  -8  -2  -9  -9  -2  -5  -8   0  -4  -9  -4  -3  -6  -2 -10  -8
  -4  -6   8   2 -11  -3  -2  -3   0  -5  -7  -1  -9  -9  -6   0  -2  -8  -4  -8
  -3 -10   2   8 -14  -2   2  -3  -4  -7 -12  -4 -11 -15  -8  -4  -5 -15 -11  -8
  -6  -8 -11 -14  10 -14 -14  -9  -7  -6 -15 -14 -13 -13  -8  -3  -8 -15  -4  -6
  -4  -2  -3  -2 -14   8   1  -7   1  -8  -5  -3  -4 -13  -3  -5  -5 -13 -12  -7
  -2  -9  -2   2 -14   1   8  -4  -5  -5  -9  -4  -7 -14  -5  -4  -6 -17  -8  -6
  -2  -9  -3  -3  -9  -7  -4   6  -9 -11 -10  -7  -8  -9  -6  -2  -6 -15 -14  -5
  -7  -2   0  -4  -7   1  -5  -9   9  -9  -6  -6 -10  -6  -4  -6  -7  -7  -3  -6
  -5  -5  -5  -7  -6  -8  -5 -11  -9   8  -1  -6  -1  -2  -8  -7  -2 -14  -6   2
  -6  -8  -7 -12 -15  -5  -9 -10  -6  -1   7  -8   1  -3  -7  -8  -7  -6  -7  -2
  -7   0  -1  -4 -14  -3  -4  -7  -6  -6  -8   7  -2 -14  -6  -4  -3 -12  -9  -9
  -5  -4  -9 -11 -13  -4  -7  -8 -10  -1   1  -2  11  -4  -8  -5  -4 -13 -11  -1
  -8  -9  -9 -15 -13 -13 -14  -9  -6  -2  -3 -14  -4   9 -10  -6  -9  -4   2  -8
  -2  -4  -6  -8  -8  -3  -5  -6  -4  -8  -7  -6  -8 -10   8  -2  -4 -14 -13  -6
   0  -3   0  -4  -3  -5  -4  -2  -6  -7  -8  -4  -5  -6  -2   6   0  -5  -7  -6
  -1  -6  -2  -5  -8  -5  -6  -6  -7  -2  -7  -3  -4  -9  -4   0   7 -13  -6  -3
 -13  -2  -8 -15 -15 -13 -17 -15  -7 -14  -6 -12 -13  -4 -14  -5 -13  13  -5 -15
  -8 -10  -4 -11  -4 -12  -8 -14  -3  -6  -7  -9 -11   2 -13  -7  -6  -5  10  -7
  -2  -8  -8  -8  -6  -7  -6  -5  -6   2  -2  -9  -1  -8  -6  -6  -3 -15  -7   7
"""


def _altered() -> NDArray[np.int16]:
    pam = np.array(_PAM30.split(), dtype=np.int16).reshape(UNKNOWN, UNKNOWN)
    scores = np.zeros((len(QUERY_LETTERS), END + 1), dtype=np.int16)
    scores[:UNKNOWN, :UNKNOWN] = pam
    for letter, (meant, own_score) in _AMBIGUOUS.items():
        row, pair = scores[QUERY_LETTERS.index(letter)], [RESIDUES.index(r) for r in meant]
        row[:UNKNOWN] = pam[pair].sum(axis=0) // 2
        row[pair] = own_score
    scores[:, END] = _END_SCORE
    return scores


def _code_table(codes: dict[str, int]) -> Codes:
    table = np.full(256, UNKNOWN, dtype=np.uint8)
    table[list(map(ord, codes))] = list(codes.values())
    return table


# A row for each letter of a query, and a column for each code of a protein.
SCORES = _altered()
_STAND_INS = {"J": RESIDUES.index("L"), "U": RESIDUES.index("C"), "O": RESIDUES.index("K")}
_QUERY_CODES = _code_table({r: code for code, r in enumerate(QUERY_LETTERS)} | _STAND_INS)
_PROTEIN_CODES = _code_table({r: code for code, r in enumerate(RESIDUES)} | _STAND_INS | {"*": END})


def query_codes(letters: str) -> Codes:
    return _QUERY_CODES[np.frombuffer(letters.encode("ascii"), dtype=np.uint8)]


def protein_codes(residues: str) -> Codes:
    """A protein's B and Z are not a query's, and count as X."""
    return _PROTEIN_CODES[np.frombuffer(residues.encode("ascii"), dtype=np.uint8)]
