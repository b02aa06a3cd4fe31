"""Settings that a form takes as a file, such as a table of SCX rules."""

import json

from flask import flash, request
from werkzeug.datastructures import FileStorage, MultiDict

from peptarium._errors import InputError
from peptarium.formats._naming import base_name
from peptarium.workflows.analysis._scx_rules import read_scx_rules
from peptarium.workflows.importing._scratch import temporary_scratch


def plain_name(upload: FileStorage) -> str:
    name = "".join(filter(str.isprintable, base_name(upload.filename or "")))[-60:]
    return name.strip(".") or "sheet"


def form_with_tables() -> tuple[MultiDict[str, str], bool]:
    """The form, with each file's rules in the box of its setting; and whether all could be read.

    The job then holds the rules themselves, and needs no file.
    """
    form, all_read = MultiDict(request.form), True
    for name, upload in request.files.items():
        if upload and name.endswith("scx.rules"):
            with temporary_scratch() as scratch:
                upload.save(path := scratch.place(plain_name(upload)))
                try:
                    form[name] = json.dumps(read_scx_rules(path), ensure_ascii=False)
                except InputError as error:
                    flash(scratch.in_users_terms(str(error))[:500], "warning")
                    all_read = False
    return form, all_read
