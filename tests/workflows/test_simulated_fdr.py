"""On simulated studies, whose truth is known, the error must not exceed what is claimed.

The hits go straight from the simulator into the workflow's judging and ranking, which keeps many
seeds affordable. benchmarks/fdr.py does the same through files and the database.
"""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from peptarium.methods._engine_scores import top_hits
from peptarium.methods._fdr import FdrEstimator, seeded_hash
from peptarium.methods._swaps import Swaps
from peptarium.methods.simulation._engines import NARROW, WIDE
from peptarium.methods.simulation._proteome import DECOY_PREFIX
from peptarium.methods.simulation._study import Sample, shifts_of
from peptarium.store.imported._candidate_spectra import StoredPeaks
from peptarium.workflows._simulate import StudyDesign, write_study, written_scores
from peptarium.workflows.analysis._account import LATEST_REVISION, AnalysisAccount
from peptarium.workflows.analysis._evidence import Evidence
from peptarium.workflows.analysis._hits import RunHits
from peptarium.workflows.analysis._judging import judge
from peptarium.workflows.analysis._protein_lookup import ProteinLookup
from peptarium.workflows.analysis._results import build_rows
from peptarium.workflows.analysis._scores import plan_scores
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.analysis._spectrum_evidence import spectrum_evidence

CLAIMS = (0.01, 0.05)
SEEDS = range(20)
METHODS = {
    "learned": {"method": "learned"},
    "fallback": {"method": "learned", "learned": {"min_correct": 10**6}},
    "msplus": {"method": "msplus"},
    "engine": {"method": "engine:comet"},
}
LEVELS = ("psms", "peptides", "groups")
POSTERIOR_BANDS = ((0, 0.02), (0.02, 0.2), (0.2, 0.6), (0.6, 1))
# A smooth curve through some tens of decoys may be off by this share.
POSTERIOR_BIAS = 0.1


class Study:
    """One simulated run, in the frames that an analysis loads from the database."""

    def __init__(self, sample, seed, **changes):
        window = (WIDE, NARROW)[seed % 2]
        design = StudyDesign(seed, runs=1, precursor_window=window, **changes)
        (self.run,) = sample.runs(design)
        self.proteins = sample.proteins.set_index("accession")
        self.searches, self.scores = [], {}
        for id_, (engine, hits) in enumerate(self.run.hits.items()):
            self.scores[id_] = written_scores(engine, hits).reset_index(drop=True)
            self.searches.append(
                SimpleNamespace(
                    **{"id": id_, "engine": engine, "file_name": engine, "run_id": 1},
                    **{"run_name": "run", "has_spectra": True, "fragment_tolerance": "20ppm"},
                    score_names=list(self.scores[id_]),
                )
            )
        self.plans = plan_scores(self.searches, {}, use_main_scores=False)
        self.hits = self._hits()
        self.lookup = self._lookup()
        self.top = top_hits(self.hits).assign(is_decoy=self.lookup.is_decoy)

    def _hits(self):
        parts = []
        for search in self.searches:
            plan, scores = self.plans[search.id], self.scores[search.id]
            planned = {
                name: np.nan if at is None else scores.iloc[:, at]
                for name, at in plan.positions.items()
            }
            hits = self.run.hits[search.engine].reset_index(drop=True).assign(**planned)
            parts.append(plan.scored(hits).assign(search_id=search.id, engine=search.engine))
        scans = self.run.scans[["charge", "precursor_mz", "retention_seconds"]]
        # What only the simulator knows stays behind.
        hits = pd.concat(parts, ignore_index=True).drop(columns=["is_true", "fit"])
        hits = hits.join(scans, on="scan").rename(columns={"scan": "spectrum"})
        folded, hashes = hits["sequence"].str.replace("I", "L"), seeded_hash(1, hits["spectrum"])
        return hits.assign(
            **dict.fromkeys(["spectrum_name", "query_number", "scan_number"], hits["spectrum"]),
            spectrum_id=hits["spectrum"] + 1,
            spectrum_seconds=hits["retention_seconds"],
            spectrum_hash=hashes,
            peptidoform_id=hits["peptide"],
            folded=folded,
            folded_id=pd.factorize(folded)[0],
            tie=seeded_hash(1, hashes, folded),
            scx_fraction=np.nan,
        )

    def _lookup(self):
        links = self.hits[["folded_id", "folded"]].assign(accession=self.hits["proteins"])
        links = links.explode("accession").drop_duplicates()
        of_decoy = links["accession"].str.startswith(DECOY_PREFIX)
        is_decoy = of_decoy.groupby(links["folded_id"].to_numpy()).transform("all")
        proteins = self.proteins.assign(protein_id=0, listed_protein_id=0)
        decoys = links[is_decoy]
        return ProteinLookup(
            proteins,
            links[of_decoy == is_decoy],
            set(decoys["folded"]),
            1.0,
            decoys["folded_id"].unique(),
        )

    def _spectrum_evidence(self, candidates):
        forms = self.hits[self.hits["peptide"].isin(candidates["peptidoform_id"])]
        forms = forms.drop_duplicates("peptide")[["peptide", "sequence", "shift_at", "shift_da"]]
        shifts = pd.DataFrame(
            [(id_, *shift) for id_, *form in forms.to_numpy() for shift in shifts_of(*form)],
            columns=["peptidoform_id", "position", "delta_mass"],
        )
        return spectrum_evidence(self.searches, candidates, shifts, self._peaks, None)

    def _peaks(self, ids):
        batch, seconds = self.run.fragments, self.run.scans["retention_seconds"].to_numpy()
        counts = np.diff(batch.peak_starts)
        kept = np.repeat(np.isin(np.arange(batch.size), ids - 1), counts)
        starts = np.cumsum([0, *counts[ids - 1]])
        precursors = batch.precursor_mz[ids - 1]
        return StoredPeaks(
            ids, seconds[ids - 1], precursors, starts, batch.mz[kept], batch.intensity[kept]
        )

    def analysed(self, method, fdr):
        """By level, the targets that have a q-value, with `is_false`."""
        settings = AnalysisSettings.checked({"fdr": fdr, **METHODS[method]})
        account = AnalysisAccount(revision=LATEST_REVISION)
        runs = [RunHits("run", self.hits, self.scores)] if settings.method == "learned" else []
        top = self.top[self.top["engine"] == "comet"] if method == "engine" else self.top
        estimator = FdrEstimator(1.0, settings.plus_one)
        evidence = Evidence(self.searches, self.plans, False, top, self.lookup, estimator, runs)
        name, judged = judge(evidence, self._spectrum_evidence, None, Swaps(), settings, account)
        assert name == settings.method
        rows, _ = build_rows(judged, evidence, Swaps(), settings, LATEST_REVISION)

        truth = self.run.scans["sequence"].str.replace("I", "L")
        psms = rows.psms.assign(is_false=rows.psms["folded"] != rows.psms["spectrum"].map(truth))
        peptides = rows.peptides
        peptides = peptides.assign(is_false=peptides["folded"] != peptides["spectrum"].map(truth))
        # A group is true only if a protein of it is in the sample, and was rightly identified.
        present = set(self.proteins.index[self.proteins["abundance"] > 0])
        rightly_found = rows.links["peptide"].isin(psms.loc[~psms["is_false"], "folded"])
        groups = rows.groups.assign(
            is_false=rows.groups["accessions"].map(present.isdisjoint)
            | ~rows.groups["number"].isin(rows.links.loc[rightly_found, "group_number"])
        )
        return account, {
            level: frame[~frame["is_decoy"] & frame["q_value"].notna()]
            for level, frame in zip(LEVELS, (psms, peptides, groups), strict=True)
        }


@pytest.fixture(scope="module")
def results():
    """By method, a result for each seed. Each is read at both claims, as a report can be."""
    found = {method: [] for method in METHODS}
    for seed in SEEDS:
        study = Study(Sample(seed, genes=300), seed, spectra_per_run=800)
        for method, its in found.items():
            account, levels = study.analysed(method, CLAIMS[seed // 2 % 2])
            if account.learned:
                assert account.learned.fell_back == (method == "fallback")
                assert account.learned.unused == []
            its.append(levels)
    return found


def accepted(levels, level, claim):
    return levels[level].loc[levels[level]["q_value"] <= claim, "is_false"]


def sampling_error(values):
    """Of the mean, at about 95% confidence."""
    return 2 * np.std(values, ddof=1) / np.sqrt(len(values))


# One test, since each worker that took a part would run the simulations again.
def test_the_claims_hold_for_every_method_and_level(results):
    for method, level, claim in product(METHODS, LEVELS, CLAIMS):
        lists = [accepted(levels, level, claim) for levels in results[method]]
        rates = [is_false.sum() / max(len(is_false), 1) for is_false in lists]
        print(method, level, claim, f"{np.mean(rates):.4f} ± {sampling_error(rates):.4f}")
        assert np.mean(rates) <= claim + sampling_error(rates), (method, level, claim)
        # Far below the claim would mean that hits are thrown away, or that no error is seen.
        assert claim < 0.05 or np.mean(rates) > claim / 2, (method, level)

    # The posterior errors of a band must add up to its false hits. Like q-values they count one
    # decoy more than is seen, so they may overstate by one hit, and among the surest by more.
    for method, level, band in product(METHODS, LEVELS[:2], POSTERIOR_BANDS):
        frames = [levels[level] for levels in results[method]]
        within = [rows[rows["posterior_error"].between(*band, "right")] for rows in frames]
        expected = np.mean([rows["posterior_error"].sum() for rows in within])
        excess = [rows["is_false"].sum() - rows["posterior_error"].sum() for rows in within]
        print(method, level, band, f"{expected:.1f} expected, {np.mean(excess):+.1f} seen")
        allowed = sampling_error(excess) + POSTERIOR_BIAS * expected
        assert np.mean(excess) <= allowed, (method, level, band)
        assert band[0] == 0 or np.mean(excess) >= -allowed - 1, (method, level, band)

    correct = {
        method: sum((~accepted(levels, "psms", 0.01)).sum() for levels in its)
        for method, its in results.items()
    }
    assert correct["learned"] > correct["fallback"] > max(correct["engine"], correct["msplus"])


def test_next_to_nothing_is_accepted_from_false_hits_alone():
    sample = Sample(seed=1, genes=100)
    for seed in range(2):
        study = Study(sample, seed, spectra_per_run=400, identifiable_share=0)
        for method in ("learned", "msplus", "engine"):
            _, levels = study.analysed(method, 0.05)
            assert [len(accepted(levels, level, 0.05)) for level in LEVELS] == [0, 0, 0], method


def test_the_same_seed_gives_the_same_files(tmp_path):
    def files(name, seed):
        write_study(tmp_path / name, StudyDesign(seed, runs=1, genes=30, spectra_per_run=50))
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    assert files("a", 1) == files("b", 1) != files("c", 2)
