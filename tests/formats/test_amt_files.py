"""Tag and feature files: their columns, their spellings, and what is refused."""

import gzip
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from peptarium._errors import InputError
from peptarium.formats._table import table_lines
from peptarium.formats.amt._writing import tag_table
from peptarium.workflows.importing._amt_files import read_features, read_tags

PNNL = (
    "Mass_Tag_ID\tMonoisotopic_Mass\tPeptide\tZ\tMod_Description\tObsCount\tAvg_GANET\tReference\n"
    "7\t1505.7395\tMTDEQGAAAAITAIK\t2\tPlus1Oxy:1\t5\t0.3133\tP1\n"
    "7\t1505.7395\tMTDEQGAAAAITAIK\t3\tPlus1Oxy:1\t2\t0.3133\tP1\n"
    "7\t1505.7395\tMTDEQGAAAAITAIK\t3\tPlus1Oxy:1\t2\t0.3133\tP2\n"
    "8\t1268.5377\tAIASDCSEGMTK\t2\t\t1\t0.1909\tP2\n"
    "9\t1222.5162\tAIASDCSEGMTK\t2\t\t1\t0.2909\tXXX_P3\n"
    "10\t900.4512\t\t1\t\t1\tNULL\tP4\n"
)
FEATUREXML = """<featureMap><UserParam name="spectra_data" value="[C:\\data\\a.mzML]"/><featureList>
<feature id="f_1"><position dim="0">60.5</position><position dim="1">501.007276</position>
<intensity>9</intensity><charge>2</charge><convexhull><pt x="55" y="501"/><pt x="70" y="501"/>
</convexhull><subordinate><feature id="f_2"><position dim="0">60</position>
<position dim="1">501.5</position><charge>2</charge></feature></subordinate></feature>
<feature id="f_3"><position dim="0">61</position><position dim="1">400</position>
<charge>0</charge></feature></featureList></featureMap>"""


@pytest.fixture
def save(tmp_path):
    def save(content, name="table.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def test_rows_of_one_tag_are_merged_and_peptides_must_add_up(save):
    read = read_tags(save(PNNL))
    tags = read.tags.set_index("name")
    assert tags["observations"].to_dict() == {"7": 7, "8": 1, "9": 1}
    assert tags["proforma"].tolist() == [
        "M[Oxidation]TDEQGAAAAITAIK",
        "AIASDC[Carbamidomethyl]SEGMTK",
        None,
    ]
    assert tags.loc["7", "proteins"] == ["P1", "P2"]
    assert tags.loc["9", ["mass", "sequence", "is_decoy"]].tolist() == [
        1222.5162,
        "AIASDCSEGMTK",
        True,
    ]
    assert (read.accounting["read"], read.accounting["kept"]) == (6, 3)
    assert "line 6" in read.warnings[0]
    assert read.warnings[1] == "table.txt: 1 left out: without a NET."


@pytest.mark.parametrize(
    "content",
    [
        PNNL.replace("\n", "\r\n").encode("utf-16"),
        ("My tags\n\n" + PNNL.replace("\t", ";").replace(".", ",")).encode("utf-8-sig"),
        "".join('"' + line.replace("\t", '","') + '"\n' for line in PNNL.splitlines()),
        PNNL.replace("Avg_GANET", "avg ganet"),
        gzip.compress(PNNL.encode()),
    ],
    ids=["utf-16", "decimal commas", "quoted", "heading", "gzip"],
)
def test_a_table_reads_the_same_however_it_was_saved(save, content):
    pd.testing.assert_frame_equal(read_tags(save(content, "b")).tags, read_tags(save(PNNL)).tags)


@pytest.mark.parametrize("delimiter", "\t,")
def test_an_export_reads_back_as_the_same_tags(save, delimiter):
    tags = read_tags(save(PNNL)).tags
    tags = tags.assign(name=["=1+1", 'a,"b', "NA"], net=[1 / 3, -0.01, 0.7], confidence=0.1 + 0.2)
    table = tag_table(tags)
    cells = table.astype(object).where(table.notna(), None).assign(data="simulated")
    read = read_tags(save("".join(table_lines([list(cells), *cells.to_numpy()], delimiter))))
    pd.testing.assert_frame_equal(read.tags, tags, check_exact=True)
    assert read.simulated


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("tag,mass,net\n1,900.1,0.2\n1,950.1,0.2\n", "line 3: the id '1' was used above"),
        ("tag,mass,net\n1,900.1,0.2\n2,9x0,0.2\n", "line 3, column mass: '9x0' is not a number"),
        ("tag,mass,net\n1,900.1,0.2\n2,95", "line 3: the last row is cut short"),
        ("tag,mass,net\n1,900,1,0,2\n", "line 2: the row has 5 cells"),
        ("tag,mass,net\n1,900.1,35.2\n", "NET runs from about 0 to 1"),
        ("tag,mass,net\n", "holds no tags"),
        ("tag,mass\n1,900.1\n", "Give a table of tags with mass and NET"),
        ("UMCIndex,NETClassRep,UMCMonoMW\n0,0.1,900.1\n", "its format is VIPER"),
        (gzip.compress(PNNL.encode())[:-20], "cut short"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "gzip",
)
def test_a_bad_tag_table_is_refused_with_its_place(save, content, message):
    with pytest.raises(InputError, match=message):
        read_tags(save(content))


def test_the_evidence_decides_the_mass_of_an_mtdb_tag(tmp_path, save):
    with closing(sqlite3.connect(path := tmp_path / "a.mtdb")) as database:
        database.executescript(
            """CREATE TABLE Target (TargetId, TheoreticalMonoIsotopicMass, AverageNet, StdevNet,
                CleanSequence);
            INSERT INTO Target VALUES (1, 987.6, 0.3, 0, 'K.MTDEQGAAAAITAIK.T'),
                (2, 1268.5377, 0.2, 0, 'R.AIASDCSEGMTK.L'), (3, 700, 0.2, 0, 'R.AIASDK.L');
            CREATE TABLE Evidence (TargetId, Mz, Charge);
            INSERT INTO Evidence VALUES (1, 753.88, 2), (1, 754.38, 2), (2, 635.28, 2), (3, 900, 2);
            CREATE TABLE ConsensusProteinPair (TargetId, ProteinId);
            CREATE TABLE ProteinInformation (ProteinId, ProteinName);
            CREATE TABLE ConsensusPtmPair (TargetId, Location, PostTranslationModId);
            INSERT INTO ConsensusPtmPair VALUES (1, 1, 1);
            CREATE TABLE PostTranslationalModification (PostTranslationModId, Mass);
            INSERT INTO PostTranslationalModification VALUES (1, 15.994915);"""
        )
    read = read_tags(path)
    assert read.tags["mass"].tolist() == pytest.approx([1505.7396, 1268.5377], abs=1e-4)
    assert read.tags["proforma"].tolist() == ["M[Oxidation]TDEQGAAAAITAIK", None]
    assert read.tags["observations"].tolist() == [2, 1]
    assert read.accounting["dropped"] == {"without a mass that fits its evidence": 1}
    with pytest.raises(InputError, match="the database is unreadable"):
        read_tags(save(path.read_bytes()[:5000], "cut.mtdb"))


@pytest.mark.parametrize(
    ("content", "unit", "time"),
    [
        ("mass,rtApex,rtStart,rtEnd,nScans,massCalib\n900.5,2,1.9,2.1,9,1\n", "seconds", 120),
        ("massCalib,rtApex,rtStart,rtEnd,nScans\n900.5,2,1.9,2.1,9\n", "seconds", 120),
        ("massCalib,rtApex,rtStart,rtEnd,nScans\n900.5,120,114,126,9\n", "seconds", 120),
        ("UMCIndex,ScanClassRep,NETClassRep,UMCMonoMW\n" + "0,77,0.1,900.5\n" * 2, "scans", 77),
        ("UMCIndex,ScanClassRep,NETClassRep,UMCMonoMW\n0,0,0.1,900.5\n", "net", 0.1),
        ("feature,mass,apex_net,charges\nx,900.5,0.4,2;3\n", "net", 0.4),
        ("Mass,RT (min)\n900.5,2\n", "seconds", 120),
    ],
)
def test_time_comes_as_seconds_scans_or_net(save, content, unit, time):
    read = read_features(save(content))
    assert read.time_unit == unit
    assert read.features[["mass", "time"]].to_numpy().tolist() == [[900.5, time]]


def test_featurexml_gives_neutral_masses_without_subordinates(save):
    read = read_features(save(FEATUREXML))
    (feature,) = read.features.itertuples()
    assert (feature.name, feature.mass, feature.charges) == ("f_1", pytest.approx(1000), [2])
    assert (feature.first_time, feature.time, feature.last_time) == (55, 60.5, 70)
    assert read.accounting == {"read": 2, "kept": 1, "dropped": {"without a charge": 1}}
    assert read.run_name == "a"
    with pytest.raises(InputError, match="cut short"):
        read_features(save(FEATUREXML[:-40]))


def test_isos_rows_become_features_timed_by_the_scans_file(save):
    rows = [(1, 2, 10, 0.01), (3, 2, 50, 0.01), (5, 2, 20, 0.01), (3, 3, 9, 0.01), (5, 3, 8, 0.01)]
    lines = (",".join(map(str, row)) + ",1000.5\n" for row in [*rows, (7, 2, 99, 0.4)])
    path = save("scan_num,charge,abundance,fit, monoisotopic_mw\n" + "".join(lines), "a_isos.csv")
    assert read_features(path).time_unit == "scans"
    scans = ["scan_num,scan_time,type,bpi\n"] + [f"{n},{n},{2 - n % 2},1\n" for n in range(1, 8)]
    save("".join(scans), "a_scans.csv")
    read = read_features(path)
    (feature,) = read.features.itertuples()
    assert (feature.mass, feature.charges, feature.abundance) == (1000.5, [2, 3], 59)
    assert (feature.first_time, feature.time, feature.last_time) == (60, 180, 300)
    assert (read.time_unit, read.accounting["kept"]) == ("seconds", 1)
    save("".join(scans[:4]), "a_scans.csv")
    with pytest.raises(InputError, match="line 4: the scans file does not list"):
        read_features(path)
