import importlib
import sys

import peptarium
from peptarium import _source_digest

KERNEL = """
from peptarium.methods._compiling import compiled
from peptarium._middle import MASS

@compiled()
def weigh():
    return MASS
"""


def test_compiled_code_is_reused_until_a_module_that_it_imports_changes(tmp_path, monkeypatch):
    package = tmp_path / "peptarium"
    package.mkdir()
    (package / "_kernel.py").write_text(KERNEL)
    (package / "_middle.py").write_text("from peptarium import _far\nMASS = _far.MASS")
    monkeypatch.setattr(_source_digest, "_SOURCES", tmp_path)
    monkeypatch.setattr("peptarium.__path__", [str(package)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def weigh_after_writing(name, text):
        """The result, and whether it came from numba's cache, as in a new process."""
        (package / name).write_text(text)
        _source_digest._read.cache_clear()
        _source_digest.source_digest.cache_clear()
        weigh = importlib.import_module("peptarium._kernel").weigh
        found = weigh(), bool(weigh.stats.cache_hits)
        for module in ("_kernel", "_middle", "_far"):
            del sys.modules[f"peptarium.{module}"]
            delattr(peptarium, module)
        return found

    assert weigh_after_writing("_far.py", "MASS = 1") == (1, False)
    assert weigh_after_writing("_unrelated.py", "MASS = 3") == (1, True)
    assert weigh_after_writing("_far.py", "MASS = 2") == (2, False)
