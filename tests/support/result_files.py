"""Small hand-made result files, and reading them as an import does."""

from peptarium.formats import _catalogue
from peptarium.formats._source import Source
from peptarium.workflows.importing._mass_check import checked_peptidoform

BOUNDARY = "--gc0p4Jq0M2Yt08jU534c0p"


def mascot(**changes):
    """Query 1 is the peak list's second spectrum. A section given as None is left out."""
    sections = {
        "parameters": "LICENSE=key\nTOL=10\nTOLU=ppm\nITOL=0.5\nITOLU=Da\nMASS=Monoisotopic",
        "masses": (
            "C=160.030649\nM=131.040485\nX=111.000000\nN_term=1.007825\nC_term=17.002740\n"
            "delta1=15.994915,Oxidation (M)\ndelta10=42.010565,Acetyl (N-term)\n"
            "FixedMod1=57.021464,Carbamidomethyl (C)\nFixedModResidues1=C"
        ),
        "header": "version=2.8.0\nfastafile=C:/db/yeast.fasta",
        "summary": "qexp1=300.5,2+\nqmatch1=2000\nqexp2=400.25,3+\nqmatch2=3",
        "peptides": (
            'q1_p1=0,566.219254,0.1,3,ACMK,9,A00100,30.0,000,0,0;"P1":0:1:4:1,"P 2":0:1:4:1\n'
            "q1_p1_terms=-,A:K,A\nq2_p1=-1"
        ),
        "proteins": '"P1"=1000.0,"First, "quoted" protein"',
        "query1": "title=a+b%20%c2%b5%2e7%2e7%2e2\nindex=1\nrtinseconds=10-20\nIons1=200:2,100:1",
        "query2": "title=%b5m\nscans=5-6\nindex=0\nIons1=b-150.5:3:1\nIons2=y-90",
    } | changes
    parts = (
        f'{BOUNDARY}\nContent-Type: application/x-Mascot; name="{name}"\n\n{body}\n'
        for name, body in sections.items()
        if body is not None
    )
    start = f"MIME-Version: 1.0\nContent-Type: multipart/mixed; boundary={BOUNDARY[2:]}\n\n"
    return f"{start}{''.join(parts)}{BOUNDARY}--\n"


def sqt(header, *hits):
    """Each hit is a peptide and its MH+, and has a scan of its own."""
    lines = [f"H\t{line}" for line in header]
    for scan, (peptide, mass) in enumerate(hits, start=1):
        lines.append(f"S\t{scan:05}\t{scan:05}\t2\t0\thost\t1001.007276\t9.9\t1.0\t50")
        lines.append(f"M\t 1\t 4\t{mass}\t0.0\t2.5\t300.5\t7\t12\t  {peptide}\tU")
        lines.append("L\tP1")
    return "\n".join(lines) + "\n"


OUT = """
 run.0012.0012.2.out
 TurboSEQUEST v.27 (rev. 12), (c) 1998-2005
 (M+H)+ mass = 1001.007276 ~ 1.5000 (+2), fragment tol = 0.5000, MONO/MONO
 # amino acids = 9, # proteins = 2, C:\\db\\yeast.fasta, C:\\db\\yeast.fasta.hdr
 (M* +15.99490) (nt] +42.01060) C=160.03065 +Cterm-prot=-0.98402  Enzyme:Trypsin(KR) (2)

  #   Rank/Sp      Id#     (M+H)+   deltCn   XCorr    Sp     Ions   Reference   Peptide
 ---  --------  --------  --------  ------  ------   ----    ----   ---------   -------
  1.   1 /  3         17  567.2265  0.0000  2.5000   310.3   5/  6  sp|P1|LON +1  K.]ACM*K.A
                      18  sp|P2|OTHER The second
  2.   2 /110          4  508.2370  0.2000  2.0000   110.0   4/  6  P3            K.ACMK.-

  1.         17  sp|P1|LONG_NAME The first
      protein
  2.          4  P3 The third
"""

IDXML = """<IdXML version="1.5">
<SearchParameters id="SP_0" db="/db/yeast.fasta" mass_type="monoisotopic"
  precursor_peak_tolerance="10" precursor_peak_tolerance_ppm="true" peak_mass_tolerance="0.02">
  <FixedModification name="Carbamidomethyl (C)"/>
</SearchParameters>
<IdentificationRun search_engine="Comet" search_engine_version="2023" search_parameters_ref="SP_0">
<ProteinIdentification>
  <ProteinHit id="PH_0" accession="P1"><UserParam name="Description" value="First"/></ProteinHit>
  <ProteinHit id="PH_1" accession="odd_P1"/>
  <UserParam name="spectra_data" value="[file:///d/a.mzML, /d/b.mzML]"/>
</ProteinIdentification>
<PeptideIdentification score_type="expect" higher_score_better="false" MZ="500.5" RT="61.5"
  spectrum_reference="controllerType=0 controllerNumber=1 scan=7">
  <PeptideHit score="0.5" sequence="PEPK(Label:13C(6))" charge="2" protein_refs="PH_1">
    <UserParam name="target_decoy" value="decoy"/>
  </PeptideHit>
  <PeptideHit score="0.01" sequence=".(Acetyl)M[147]C(Carbamidomethyl)K.(Amidated)" charge="2"
    protein_refs="PH_0">
    <UserParam name="target_decoy" value="target"/><UserParam name="MS:1002252" value="2.5"/>
  </PeptideHit>
  <PeptideHit score="3" sequence="EPPK" charge="3" protein_refs="PH_0">
    <UserParam name="target_decoy" value="decoy"/>
  </PeptideHit>
</PeptideIdentification>
<PeptideIdentification score_type="expect" spectrum_reference="index=4">
  <UserParam name="id_merge_index" value="1"/>
</PeptideIdentification>
</IdentificationRun></IdXML>
"""

MZTAB_METADATA = (
    "mzTab-version\t1.0.0",
    "software[1]\t[MS, MS:1001476, X!Tandem, 2017.2]",
    "software[1]-setting[1]\tprecursor tolerance = 10ppm",
    'psm_search_engine_score[1]\t[MS, MS:1001330, "X!Tandem:expect", ]',
    "fixed_mod[1]\t[UNIMOD, UNIMOD:4, Carbamidomethyl, ]",
    "fixed_mod[1]-site\tC",
    "ms_run[1]-location\tfile:///d/my%20run.mzML",
)


def mztab(*rows, metadata=()):
    """Each row gives the cells in which it differs from a plain one."""
    plain = {
        "sequence": "STMK",
        "PSM_ID": "1",
        "accession": "P1",
        "search_engine": "[MS, MS:1001476, X!Tandem, ]",
        "search_engine_score[1]": "0.01",
        "modifications": "null",
        "retention_time": "2.5|2.6",
        "charge": "2",
        "exp_mass_to_charge": "500.5",
        "calc_mass_to_charge": "null",
        "spectra_ref": "ms_run[1]:scan=7",
        "opt_global_cv_MS:1002217_decoy_peptide": "0",
    }
    lines = [f"MTD\t{line}" for line in (*MZTAB_METADATA, *metadata)]
    lines += ["PRH\taccession\tdescription", "PRT\tP1\tFirst", "\t".join(["PSH", *plain])]
    lines += ["\t".join(["PSM", *(plain | row).values()]) for row in rows]
    return "\n".join(lines) + "\n"


def source_of(tmp_path, text, name="results.txt"):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Source(tmp_path / name)


def queries_of(source):
    return list(_catalogue.RESULT_READERS[_catalogue.detect(source).format](source))


def forms_of(queries):
    """Each hit as ProForma, with `?` after one whose mass is not the engine's."""
    checked = (checked_peptidoform(hit, query.search) for query in queries for hit in query.hits)
    return [form.proforma + ("" if agrees else "?") for form, agrees in checked]
