from pathlib import Path

import pytest

from petripso.source_code import SourceCode
from tests.conftest import write


@pytest.mark.parametrize(
    ("statement", "imported"),
    [
        ("import numpy as np, helper", "helper"),
        ("from helper import RATE", "helper"),
        ("from helper import *", "helper"),
        ("def late():\n    import helper", "helper"),
        ("if True: import helper", "helper"),
        ("import os; import helper", "helper"),
        ("import os, \\\n    helper", "helper"),
        ("from . import sister", "package.sister"),
        ("from .sister import RATE", "package.sister"),
        ("from package import (  # both, at once\n    RATE,\n    sister as other,\n)", "package package.sister"),
        ("important = helper", ""),
    ],
)
def test_each_form_of_import_is_followed(statement, imported):
    Path("package").mkdir()
    for name in ("helper", "package/__init__", "package/sister"):
        write(f"{name}.py", "")
    write("package/module.py", statement)
    assert SourceCode([Path()]).imported("package.module") == {"package.module", *imported.split()}


def test_line_ends_are_no_edit():
    digests = []
    for text in (b"RATE = 1\n", b"RATE = 1\r\n", b"RATE = 2\n"):
        write("module.py", text)
        digests.append(SourceCode([Path()]).digest("module"))
    assert digests[0] == digests[1] != digests[2]
