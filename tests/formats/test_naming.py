import pytest

from peptarium.formats._naming import native_id_in, scan_number_in


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ('run.7.7.2 File:"run.raw", NativeID:"controllerType=0 controllerNumber=1 scan=7"', 7),
        ("run.00012.00014.3", 12),
        ('File: "D:\\run.raw"; SpectrumID: "1"; scans: "179"', 179),
        ("File28 Spectrum17 scans: 8056", 8056),
        ("Elution from: 1.2 to 1.2 period: 0 FinneganScanNumber: 55", 55),
        ('Locus:1.1.1.2025.2 File:"run.wiff"', None),
        ("", None),
    ],
)
def test_the_scan_number_in_a_title(title, expected):
    assert scan_number_in(title) == expected


def test_the_native_id_in_a_title():
    assert native_id_in('run.7.7.2 File:"run.raw", NativeID:"scan=7"') == "scan=7"
    assert native_id_in("run.7.7.2") is native_id_in(None) is None
