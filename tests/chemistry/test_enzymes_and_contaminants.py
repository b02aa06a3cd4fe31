import re

import pytest

from peptarium.chemistry._contaminants import SUSPECT_HEADER, kind_of
from peptarium.chemistry._enzymes import Enzyme, cleavage_of, stated_enzyme


@pytest.mark.parametrize(
    ("name", "sequence", "missed"),
    [
        ("Trypsin", "AKPRRGK", 2),
        ("trypsin/P", "AKPRRGK", 3),
        ("[RK]|{P}", "AKPRRGK", 2),
        ("[RK]|[X]", "AKPRRGK", 3),
        ("Lys_C", "AKGRRGK", 1),
        ("Asp-N", "DAADKD", 2),
        ("[X]|[D]", "DAADKD", 2),
        ("semiTrypsin", "AKGK", 1),
    ],
)
def test_missed_cleavages_follow_the_enzyme(name, sequence, missed):
    assert cleavage_of([stated_enzyme({"enzyme": name}), None]).missed_in(sequence) == missed


def test_an_unknown_enzyme_is_assumed_aloud_and_an_unusable_one_not_counted():
    assert "trypsin is assumed" in cleavage_of([None]).basis
    assert cleavage_of([Enzyme("Trypsin/P"), Enzyme("trypsin")]).missed_in("KPK") == 0
    for enzymes in (
        [Enzyme("unspecific cleavage")],
        [Enzyme("trypsin", missed_cleavages=0)],
        [Enzyme("trypsin"), Enzyme("chymotrypsin")],
    ):
        assert cleavage_of(enzymes).sites is None


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("CON__P60712", "contaminant"),
        ("contam_sp|P02666|CASB_BOVIN", "contaminant"),
        ("sp|Cont_P22629|SAV_STRAV", "contaminant"),
        ("CON__P05787 Keratin, type II cytoskeletal 8", "contaminant"),
        ("sp|P00761|TRYP_PIG", "contaminant"),
        ("P04264", "contaminant"),
        ("gi|55956899 keratin, type I cytoskeletal 9 [Homo sapiens]", "contaminant"),
        ("CON__P02769", "bsa"),
        ("sp|ALBU_BOVIN|", "bsa"),
        ("NP_851335.1 albumin precursor [Bos taurus]", "bsa"),
        ("sp|P02768|ALBU_HUMAN Albumin OS=Homo sapiens", None),
        ("P00711|LALBA_BOVIN Alpha-lactalbumin - Bos taurus", None),
        ("sp|P05787|K2C8_HUMAN Keratin, type II cytoskeletal 8", None),
        ("sp|P01088|ITRF_MAIZE Trypsin inhibitor", None),
        ("sp|Q15661|TRYB1_HUMAN Tryptase alpha/beta-1", None),
        ("sp|Q9HA64|KT3K_HUMAN Ketosamine-3-kinase", None),
        ("contig_12 Trypsin-like serine protease", None),
        ("XP_007612.1 Concanavalin", None),
    ],
)
def test_contaminants_are_known_by_mark_or_name(header, kind):
    assert kind_of(*header.split(maxsplit=1)) == kind
    assert kind is None or re.search(SUSPECT_HEADER, header.lower())
