"""What the methods paragraph says of filters."""

from collections.abc import Iterator

from peptarium._wording import count, listed
from peptarium.workflows.analysis._account import AnalysisAccount, FilterStep

_FILTERS = {
    "background": "background spectra were removed by EagleEye (Junqueira et al. 2008)",
    "crf": "peaks were filtered by the chemical rules of CRF (Reiz et al. 2013)",
    "quality": "spectra of low quality were removed (after Grossmann et al. 2007)",
    "top-n": "only each spectrum's most intense peaks were kept (Top-N)",
}


def _step(step: FilterStep) -> str:
    library = ""
    if step.library:
        library = (
            f" against version {step.library_version} of the library {step.library} "
            f"({count(step.library_spectra, 'spectrum', 'spectra')})"
        )
    settings = step.written_settings
    return f"{_FILTERS.get(step.method, step.method)}{library}{settings and f', with {settings}'}"


def filter_sentences(account: AnalysisAccount) -> Iterator[str]:
    filtered = listed(search.file for search in account.searches if search.of_filtered_file)
    raw = listed(search.file for search in account.searches if not search.of_filtered_file)
    if (used := account.filter) is None:
        if filtered:
            yield f"[Not on record: how the spectra searched for {filtered} were filtered.]"
        return
    steps = "; then ".join(map(_step, used.steps))
    yield f"In the filtered set {used.name}, {steps}."
    yield (
        f"Only the {used.kept:,} of {count(used.spectra, 'spectrum', 'spectra')} that it kept "
        "competed, and the FDR was estimated on them alone."
    )
    if used.removes_peaks and raw:
        yield f"[Unless its peaks were searched, the set did not affect the scores of {raw}.]"
    if used.removes_peaks and filtered:
        yield f"[Confirm that this set's peak lists were the ones searched for {filtered}.]"
