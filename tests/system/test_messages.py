"""The codes of messages, which pipelines act on."""

import ast
import json
import re
from importlib import import_module

from protinfer.cli.summary import ROUTINE
from protinfer.qc.outliers import RULES
from tests.shared import ROOT
from tests.support import frame, infer

KINDS = {"warn": "warning", "warning": "warning", "assume": "assumption", "assumption": "assumption"}


def codes_in_the_source():
    for path in (ROOT / "protinfer").rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)):
            kind = KINDS.get(getattr(call.func, "attr", None) or getattr(call.func, "id", None))
            if kind and isinstance(code := call.args[0], ast.Constant):
                yield code.value, kind
            elif kind and isinstance(code, ast.Name) and code.id.isupper():
                module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
                yield getattr(import_module(module), code.id), kind
    yield from ((rule.code, "warning") for rule in RULES)


def test_the_manual_lists_every_code_under_its_kind_and_no_other():
    listed = set()
    for line in (ROOT / "docs/reference/messages.md").read_text().splitlines():
        if line.startswith("| "):
            for kind, cell in zip(("warning", "assumption"), line.split("|")[2:4], strict=True):
                listed |= {(code, kind) for code in re.findall(r"`([a-z-]+)`", cell)}
    assert set(codes_in_the_source()) == listed
    assert {(code, "assumption") for code in ROUTINE} <= listed


def test_the_record_has_the_codes_beside_the_texts_also_of_the_exports(tmp_path):
    infer(frame({"A": "p"}), output=tmp_path, export="precursors")
    record = json.loads((tmp_path / "run.json").read_text())
    for kind in ("warning", "assumption"):
        assert [own["text"] for own in record["messages"] if own["kind"] == kind] == record[f"{kind}s"]
    assert [own["code"] for own in record["messages"] if own["kind"] == "warning"] == ["no-decoys", "export-empty"]
