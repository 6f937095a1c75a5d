"""Some notices are seldom given, so their wordings are checked against the code that gives them."""

import ast
import re

from support import ROOT

from hypalgebra.notices import Kind


def fields_of(kind):
    return set(re.findall(r"\{(\w+)", kind.value))


def test_every_notice_is_given_the_fields_that_its_wording_names():
    checked = set()
    for path in (ROOT / "hypalgebra").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and (
                found := re.match(r"notice\(Kind\.(\w+)[,)]", ast.unparse(call))
            ):
                given = {keyword.arg for keyword in call.keywords}
                assert None in given or fields_of(Kind[found[1]]) <= given, f"{path.name}:{call.lineno}"
                checked.add(found[1])
    assert len(checked) > len(Kind) / 2
