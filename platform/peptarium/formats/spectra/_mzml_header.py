"""The instrument and the time of acquisition, from what precedes an mzML file's spectra."""

from peptarium.formats import _xml
from peptarium.formats._acquisition import Acquisition, instrument_name, parse_moment
from peptarium.formats._source import Source
from peptarium.formats._xml import Element

_SERIAL_NUMBER, _ANY_MODEL = "instrument serial number", "instrument model"
_NOT_MODELS = (_SERIAL_NUMBER, "customization", "transmission")


def read_acquisition(source: Source) -> Acquisition:
    groups: dict[str, list[Element]] = {}
    instruments: dict[str, str | None] = {}
    ends = ("referenceableParamGroup", "instrumentConfiguration")
    for name, element in _xml.stream(source, ends, starts=("run",)):
        if name == "run":
            usual = instruments.get(element.get("defaultInstrumentConfigurationRef", ""))
            instrument = usual or next(filter(None, instruments.values()), None)
            return Acquisition(instrument, parse_moment(element.get("startTimeStamp", "")))
        params = [p for child in element for p in groups.get(child.get("ref", ""), [child])]
        if name == "referenceableParamGroup":
            groups[element.get("id", "")] = params
        else:
            instruments[element.get("id", "")] = _instrument(params)
    return Acquisition()


def _instrument(params: list[Element]) -> str | None:
    # OpenMS gives the serial number as a userParam, and ProteoWizard a model that has no term.
    values = {p.get("name", ""): value for p in params if (value := p.get("value", "").strip())}
    terms = (p.get("name", "") for p in params if p.get("accession"))
    model = next((name for name in terms if name not in _NOT_MODELS), _ANY_MODEL)
    if model.endswith(_ANY_MODEL):
        maker = model.removesuffix(_ANY_MODEL)
        model = values.get(model) or values.get(_ANY_MODEL) or maker
    return instrument_name(model, values.get(_SERIAL_NUMBER, ""))
