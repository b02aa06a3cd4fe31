"""Reading exports back with pyteomics, and the rules that a valid mzIdentML file keeps."""

import functools
from collections import Counter
from importlib.resources import files

from lxml import etree
from psims.controlled_vocabulary.controlled_vocabulary import obo_cache
from pyteomics import mgf, mzid, mztab

from peptarium.formats._catalogue import RESULT_READERS, detect
from peptarium.formats._source import Source

obo_cache.use_remote = False


@functools.cache
def vocabulary():
    return obo_cache.load("http://purl.obolibrary.org/obo/ms/psi-ms.obo")


@functools.cache
def _schema():
    return etree.XMLSchema(file=str(files("psims") / "validation/xsd/mzIdentML1.2.0.xsd"))


def terms(element):
    return {param.get("name"): param.get("value") for param in element.iterfind("{*}cvParam")}


def valid_mzidentml(path):
    """Checks the schema, and the specification's rules for evidence and protein groups."""
    root = etree.parse(str(path)).getroot()
    _schema().assertValid(root)
    by_id = {element.get("id"): element for element in root.iterfind(".//*[@id]")}
    spectra = Counter(
        (result.get("spectraData_ref"), result.get("spectrumID"))
        for result in root.iter("{*}SpectrumIdentificationResult")
    )
    assert set(spectra.values()) == {1}
    for evidence in root.iterfind(".//{*}PeptideEvidence[@start]"):
        protein = f"-{by_id[evidence.get('dBSequence_ref')].findtext('{*}Seq')}-"
        peptide = by_id[evidence.get("peptide_ref")].findtext("{*}PeptideSequence")
        found = protein[int(evidence.get("start")) - 1 : int(evidence.get("end")) + 2]
        flanked = evidence.get("pre") + peptide + evidence.get("post")
        assert found.replace("I", "L") == flanked.replace("I", "L")

    passing = 0
    for group in root.iter("{*}ProteinAmbiguityGroup"):
        passing += {"true": 1, "false": 0}[terms(group)["protein group passes threshold"]]
        members = group.findall("{*}ProteinDetectionHypothesis")
        (representative,) = (m for m in members if "group representative" in terms(m))
        assert "leading protein" in terms(representative)
        for member in members:
            assert len(terms(member).keys() & {"leading protein", "non-leading protein"}) == 1
            for support in member.iter("{*}PeptideHypothesis"):
                evidence = by_id[support.get("peptideEvidence_ref")]
                assert evidence.get("dBSequence_ref") == member.get("dBSequence_ref")
                items = [by_id[ref.get("spectrumIdentificationItem_ref")] for ref in support]
                assert {item.get("peptide_ref") for item in items} == {evidence.get("peptide_ref")}
    counted = terms(root.find(".//{*}ProteinDetectionList"))["count of identified proteins"]
    assert int(counted) == passing
    return root


def mzid_items(path):
    """Each PSM as pyteomics gives it, merged with its spectrum's entry."""
    with mzid.MzIdentML(str(path), retrieve_refs=True, cv=vocabulary()) as reader:
        return [r | item for r in reader for item in r["SpectrumIdentificationItem"]]


def mztab_tables(path):
    """The metadata, the protein rows and the PSM rows."""
    with path.open(encoding="utf-8") as file:
        tables = mztab.MzTab(file, table_format="dict")
    return tables.metadata, tables.protein_table["rows"], tables.spectrum_match_table["rows"]


def mgf_spectra(path):
    with mgf.MGF(str(path), encoding="utf-8") as reader:
        return list(reader)


def own_queries(path):
    source = Source(path)
    return list(RESULT_READERS[detect(source).format](source))
