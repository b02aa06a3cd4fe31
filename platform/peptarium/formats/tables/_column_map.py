"""What the columns of a table mean. The built-in maps and a user's own have this one shape."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from peptarium.chemistry._unimod import C_TERMINUS, N_TERMINUS
from peptarium.formats._notation import MassStyle, mass_of

MassKind = Literal["neutral", "MH+", "m/z"]


def _as_list(value: object) -> object:
    return (value,) if isinstance(value, str) else value


def _as_mass(value: object) -> object:
    return mass_of(value) if isinstance(value, str) else value


def _checked_site(site: str) -> str:
    if site not in (N_TERMINUS, C_TERMINUS, *"ABCDEFGHIJKLMNOPQRSTUVWXYZ"):
        raise ValueError(f"a site is one capital letter, {N_TERMINUS} or {C_TERMINUS}")
    return site


# A heading, or several: the first that the table has counts.
Headings = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
# A delta mass, or a name that gives one.
Mass = Annotated[float, BeforeValidator(_as_mass), Field(gt=-1000, lt=100_000)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Columns(_Strict):
    peptide: Headings = ()
    # Where this is filled, it has all of the peptide's modifications.
    modifications: Headings = ()
    run: Headings = ()
    # A native id or a title.
    spectrum: Headings = ()
    title: Headings = ()
    scan: Headings = ()
    index: Headings = ()
    charge: Headings = ()
    rank: Headings = ()
    time: Headings = ()
    precursor_mz: Headings = ()
    precursor_mass: Headings = ()
    peptide_mass: Headings = ()
    # Observed less calculated. With one of the two, an error gives the other.
    error_da: Headings = ()
    error_ppm: Headings = ()
    isotope_error: Headings = ()
    proteins: Headings = ()
    more_proteins: Headings = ()
    description: Headings = ()
    # True for a decoy, and true for a target.
    decoy: Headings = ()
    target: Headings = ()
    # Rows that differ here may carry different isotope labels.
    label_state: Headings = ()
    matched_ions: Headings = ()
    total_ions: Headings = ()
    score: Headings = ()


class ColumnMap(_Strict):
    engine: str = Field("unknown", max_length=100)
    columns: Columns = Field(default_factory=Columns)
    # Further headings by which the table is known.
    requires: Headings = ()
    # For a table without a row of headings, what they would be.
    headings: Headings = ()
    better: Literal["higher", "lower"] | None = None
    # Says that the score is this logarithm of an e-value.
    score_scale: Literal["ln", "log10", "-ln", "-log10"] | None = None
    # The other scores to keep. Without this, all numeric columns that have no meaning above.
    scores: Headings | None = None
    time_unit: Literal["seconds", "minutes", "milliseconds"] | None = None
    # Of precursor_mass and peptide_mass. With "auto", the peptides settle it.
    mass_kind: MassKind | Literal["auto"] = "auto"
    modification_masses: MassStyle = "auto"
    # Symbols, and names that Unimod lacks.
    symbols: dict[str, Mass] = Field(default_factory=dict)
    fixed_modifications: dict[Annotated[str, AfterValidator(_checked_site)], Mass] = Field(
        default_factory=dict
    )
    protein_separator: str = Field(";", max_length=10)
    # Where given, these values of the decoy column mark a decoy, and all others a target.
    decoy_values: Headings = ()
