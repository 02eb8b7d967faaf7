"""Sheets written line by line, and what a run said of them."""

import pandas as pd

from tests.quant.studies import summed


def sheet(folder, *lines):
    (folder / "sheet.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "sheet.csv"


def codes(result):
    return {message["code"] for message in result.record["messages"]}


def told(result, code):
    return " ".join(message["text"] for message in result.record["messages"] if message["code"] == code)


def msstats_export(psms, folder, **options):
    summed(psms, export="msstats", output=folder / "out", **options)
    return pd.read_csv(folder / "out/msstats.tsv", sep="\t", dtype=str)
