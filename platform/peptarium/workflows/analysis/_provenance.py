"""An analysis's original files, and running it again."""

from pathlib import Path

from peptarium._errors import InputError
from peptarium.store._archive import Archive, Transaction
from peptarium.store.analyses import _analyses
from peptarium.workflows._progress import Progress
from peptarium.workflows._summary import existing_analysis
from peptarium.workflows.analysis._analyze import analyze_stored
from peptarium.workflows.analysis._settings import AnalysisSettings


def export_originals(archive: Archive, analysis_id: int, folder: Path) -> list[Path]:
    with archive.reading() as connection:
        existing_analysis(connection, analysis_id)
        files = _analyses.list_inputs(connection, analysis_id)
    paths: list[Path] = []
    for file in files:
        taken = folder / file.name in paths
        paths.append(folder / str(file.id) / file.name if taken else folder / file.name)
        if paths[-1].exists():
            raise InputError(f"{paths[-1]} exists already. Name an empty folder as --out.")
    for file, path in zip(files, paths, strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{file.id}.part")
        try:
            with draft.open("wb") as out:
                out.writelines(archive.files.checked_chunks(file.sha256, file.name))
            draft.rename(path)
        finally:
            draft.unlink(missing_ok=True)
    return paths


def rerun_analysis(
    transaction: Transaction, analysis_id: int, progress: Progress
) -> dict[str, object]:
    """Analyse the same searches and databases with the same settings, and compare the results."""
    connection = transaction.connection
    first = existing_analysis(connection, analysis_id)
    settings = AnalysisSettings.checked(first.settings)
    again = analyze_stored(
        transaction, first.project_id, (), settings, progress, repeat_of=first.id
    )
    identical = _analyses.fingerprint(connection, first.id) == _analyses.fingerprint(
        connection, again
    )
    return {"analysis": again, "repeat_of": first.id, "identical": identical}
