import pytest

from peptarium._errors import InputError
from peptarium.methods.scx._settings import ScxRule
from peptarium.workflows.analysis._scx_rules import read_scx_rules

PLAIN = "fractions,basic_residues\n4-8,1\n9,1 or 2\n15 to 20,2-4\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "rules.csv").write_bytes(text.encode(encoding))
    return read_scx_rules(tmp_path / "rules.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        ("Column B\r\n\r\n" + PLAIN.replace(",", "\t").replace("-", "\u2013"), "utf-16"),
        ('SCX fraction;BR;Note\nF4-F8;1,0;x\n9;1, 2\n;;\n15..20;"2, 3, or 4"\n9;1-2', "cp1252"),
        ("Max,Min,First fraction,Last fraction\n1,1,4,8\n2.0,1,9,9\n# a\n4,2,15,20\n", "ascii"),
    ],
)
def test_rules_as_people_write_them(tmp_path, text, encoding):
    expected = [ScxRule(4, 8, 1, 1), ScxRule(9, 9, 1, 2), ScxRule(15, 20, 2, 4)]
    assert read(tmp_path, text, encoding) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("run,fraction\na,1\n", "line 1: no row of headings"),
        ("fractions,basic\n", "line 1: no rows follow"),
        (PLAIN + "8-Apr,1\n", "line 5: '8-Apr' looks like a range that a spreadsheet"),
        (PLAIN + "45390,1\n", "line 5: '45390' looks like a range"),
        (PLAIN + "21,1 or 3\n", "line 5: '1 or 3' is not a count"),
        (PLAIN + "21,-1\n", "line 5: '-1' is not a count"),
        (PLAIN + "21,\n", "line 5: '' is not a count"),
        (PLAIN + "21,1,2\n", "line 5: there are more cells"),
        (PLAIN + "21,3-2\n", "line 5: 3 to 2 basic residues, for fraction 21, run backwards"),
        (PLAIN + "8,2\n", "line 5: the rules for fractions 4 to 8 and for fraction 8 overlap"),
    ],
)
def test_a_rule_that_cannot_be_meant_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
