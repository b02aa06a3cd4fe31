"""On simulated studies, whose truth is known, the error must not exceed what is claimed."""

import numpy as np
import pandas as pd
import pytest

from peptarium.workflows._simulate import StudyDesign, write_study

CLAIM = 0.05


def design(seed, **changes):
    return StudyDesign(**{"seed": seed, "runs": 1, "genes": 300, "with_spectra": False} | changes)


def error_rates(site, result, folder):
    truth = pd.read_csv(folder / "simulated_truth_spectra.tsv", sep="\t")
    true_peptides = dict(
        zip(truth["spectrum"], truth["sequence"].str.replace("I", "L"), strict=True)
    )
    proteins = pd.read_csv(folder / "simulated_truth_proteins.tsv", sep="\t")
    present = set(proteins.loc[proteins["is_present"], "accession"])
    psms = [(r["sequence"].replace("I", "L"), r["spectrum"]) for r in site.export("psms", result)]
    right = {sequence for sequence, spectrum in psms if true_peptides[spectrum] == sequence}
    assert len(psms) > 400
    return (
        np.mean([true_peptides[spectrum] != sequence for sequence, spectrum in psms]),
        np.mean(
            [r["sequence"].replace("I", "L") not in right for r in site.export("peptides", result)]
        ),
        np.mean(
            [present.isdisjoint(r["proteins"].split(";")) for r in site.export("proteins", result)]
        ),
    )


def test_the_claimed_fdr_holds_for_psms_peptides_and_proteins(site, tmp_path):
    rates = {"msplus": [], "engine:comet": []}
    for seed in range(6):
        folder = tmp_path / str(seed)
        write_study(folder, design(seed))
        for method, found in rates.items():
            result = site.json(
                "analyze", folder, "--project", seed, "--fdr", CLAIM, "--method", method
            )
            found.append(error_rates(site, result, folder))
    for found in map(np.array, rates.values()):
        standard_error = found.std(axis=0, ddof=1) / np.sqrt(len(found))
        assert (found.mean(axis=0) <= CLAIM + 2 * standard_error).all()
        # Far below the claim would mean that hits are thrown away, or that the test sees no errors.
        assert found[:, 0].mean() > CLAIM / 2


@pytest.mark.parametrize("method", ["msplus", "engine:xtandem"])
def test_nothing_is_accepted_from_noise(site, tmp_path, method):
    write_study(tmp_path / "noise", design(1, identifiable_share=0))
    result = site.analyze(tmp_path / "noise", "--fdr", CLAIM, "--method", method)
    assert (result["psms"], result["protein_groups"]) == (0, 0)


def test_the_same_seed_gives_the_same_files(tmp_path):
    def files(name, seed):
        write_study(tmp_path / name, design(seed, genes=30, spectra_per_run=50, with_spectra=True))
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    assert files("a", 1) == files("b", 1) != files("c", 2)
