"""Searching an MGF with Comet and X!Tandem, by the parameters that come with a real data set."""

import gzip
import re
import subprocess


def unpacked(packed, folder):
    path = folder / packed.name.removesuffix(".gz")
    path.write_bytes(gzip.decompress(packed.read_bytes()))
    return path


def _run(command, result):
    # Comet exits 0 even where it could not read its input.
    done = subprocess.run(command, cwd=result.parent, capture_output=True, text=True, check=True)
    if not result.exists():
        raise RuntimeError(f"{command[0]} wrote no {result.name}: {done.stdout}{done.stderr}")
    return result


def comet(mgf, data, fasta):
    text = (data / "comet_narrow.params").read_text()
    changes = {"database_name": fasta, "num_threads": 1}
    changes |= {f"output_{kind}file": 0 for kind in ("sqt", "txt", "percolator")}
    for name, value in changes.items():
        text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {value}", text)
    mgf.with_name("comet.params").write_text(text)
    return _run(["comet-ms", "-Pcomet.params", mgf.name], mgf.with_suffix(".pep.xml"))


def xtandem(mgf, data, fasta, result_name=None):
    """It may use 5,000 peaks, since its usual 50 would be a Top-N filter of its own."""
    result = mgf.with_name(result_name or f"{mgf.stem}.tandem.xml")
    taxonomy = (data / "tandem_taxonomy.xml").read_text().replace(fasta.name, str(fasta))
    mgf.with_name("tandem_taxonomy.xml").write_text(taxonomy)
    text = min(data.glob("*.tandem_narrow.input.xml")).read_text()
    changes = {"spectrum, path": mgf.name, "output, path": result.name}
    changes |= {"spectrum, threads": 1, "spectrum, total peaks": 5000}
    for label, value in changes.items():
        text = re.sub(rf'(?<=label="{label}">)[^<]*', str(value), text)
    mgf.with_name("tandem.input.xml").write_text(text)
    return _run(["tandem", "tandem.input.xml"], result)
