"""The options of a run, in one place for the command line, the TOML file and Python."""

import difflib
import json
import math
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import Field, asdict, dataclass, field, fields, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from protinfer.core.levels import OWN_LEVELS
from protinfer.errors import InputError
from protinfer.models import MODELS, models_with
from protinfer.quant.estimators import ESTIMATORS, NORMALISATIONS
from protinfer.util.notes import flag
from protinfer.writers.exports import EXPORTS

if TYPE_CHECKING:
    from protinfer.readers.base import ReadOptions

Settings = TypeVar("Settings")

SHARES = ("unique", "projection", "razor", "equal")
RUN_ONLY = (
    *("model", "share", "design", "quant", "normalise", "min_purity", "min_signal_to_noise"),
    *("contrast", "covariate", "min_change", "test", "min_localization", "total", "export"),
)
"""The options that a comparison of models has no use for."""
FEWEST_ROWS_FOR_THREADS = 30_000
"""With fewer rows, the calls of numpy are so short that threads mostly wait for each other, and slow the run."""


def _option(default: Any, kind: type, text: str, **rules: Any) -> Any:
    """A field of `Options`. `rules` may hold `choices`, `within` (a closed range), `positive`, `many` and `metavar`."""
    return field(default=default, metadata={"kind": kind, "help": text, **rules})


@dataclass(frozen=True, kw_only=True)
class Options:
    fdr: float = _option(0.01, float, "Accept groups up to this q-value.", within=(0, 1), positive=True)
    peptide_fdr: float = _option(0.01, float, "Group on peptides up to this q-value.", within=(0, 1), positive=True)
    min_peptides: int = _option(
        1, int, "Unique peptides that a group needs. From 2 on, they must be confident.", within=(1, math.inf)
    )
    fasta: tuple[Path, ...] = _option(
        (), Path, "The searched database, which completes and annotates the proteins. May be repeated.", many=True
    )
    distinct_il: bool = _option(False, bool, "With --fasta, tell I from L.")
    enzyme: str | None = _option(
        None, str, "The enzyme of the search, as in lys-c or semi-trypsin. Detected if not given."
    )
    annotation: Path | None = _option(
        None, Path, "A table whose first column is an accession. Its columns join the results.", metavar="TABLE"
    )
    level: str = _option("protein", str, "What to infer: protein, gene, or a column of --annotation.")
    decoy_tag: str | None = _option(None, str, "Prefix or suffix of decoys. Detected if not given.", metavar="TAG")
    decoy_ratio: float = _option(1.0, float, "Decoys for each target in the searched database.", within=(0.01, 100))
    contaminant_tag: str | None = _option(None, str, "A further prefix of contaminants.", metavar="TAG")
    format: str | None = _option(None, str, "Read every input as this format. Detected if not given.")
    column: tuple[str, ...] = _option(
        (), str, "Read any table, as in peptide=Sequence. May be repeated.", many=True, metavar="ROLE=NAME"
    )
    encoding: str | None = _option(
        None, str, "The encoding of text that is neither UTF-8 nor UTF-16, as in cp1251. Windows-1252 if not given."
    )
    score: str | None = _option(None, str, "Rank PSMs by this column or score alone.", metavar="COLUMN")
    score_direction: str | None = _option(None, str, "Which scores are better.", choices=("higher", "lower"))
    rescore: str = _option(
        "auto",
        str,
        "Learn a better order of the peptides. auto: if they have decoys and no PEPs.",
        choices=("auto", "on", "off"),
    )
    model: str = _option("calibrated", str, "The model that scores proteins.", choices=tuple(MODELS))
    solver: str = _option("conic", str, "The LP method of the model lp-cover.")
    pooling: float = _option(0.05, float, "Weight of a group's peptides after its best.", within=(0, 1))
    budget: float = _option(
        0.9, float, "Share of the evidence that the budget models explain.", within=(0, 1), positive=True
    )
    share: str = _option("unique", str, "How abundances divide shared peptides.", choices=SHARES)
    design: Path | None = _option(None, Path, "A sample sheet: the sample and condition of each run or channel.")
    quant: str | None = _option(
        None,
        str,
        "How quantities are estimated. If not given, sum for reporter ions, else fit.",
        choices=tuple(ESTIMATORS),
    )
    normalise: str = _option("auto", str, "How the samples' quantities are normalised.", choices=tuple(NORMALISATIONS))
    min_purity: float = _option(0.5, float, "Precursor purity that a spectrum's reporter ions need.", within=(0, 1))
    min_signal_to_noise: float = _option(
        0.0, float, "Mean signal to noise that a spectrum's reporter ions need.", within=(0, math.inf)
    )
    contrast: tuple[str, ...] = _option(
        (),
        str,
        "Test these two conditions. May be repeated. If not given, each against the first.",
        many=True,
        metavar='"B vs A"',
    )
    covariate: tuple[str, ...] = _option(
        (),
        str,
        "A column of the sheet that the test allows for: batch, subject or a number. May be repeated.",
        many=True,
        metavar="COLUMN",
    )
    min_change: float = _option(
        1.0,
        float,
        "Test for more than this fold change, as in 1.5. It is not in log2.",
        within=(1, math.inf),
        metavar="FOLD",
    )
    test: str = _option(
        "weighted",
        str,
        "The test of changes. plain is limma's moderated t-test.",
        choices=("weighted", "plain", "none"),
    )
    min_localization: float = _option(
        0.75, float, "Localisation probability that a PSM needs to count for a site.", within=(0, 1)
    )
    total: Path | None = _option(
        None,
        Path,
        "The result of the unenriched samples, to adjust sites for their proteins' changes.",
        metavar="FOLDER",
    )
    export: tuple[str, ...] = _option(
        (), str, "Also write this format. May be repeated.", choices=tuple(EXPORTS), many=True
    )
    seed: int = _option(0, int, "Seed of the solver's random rays.", within=(0, math.inf))
    time_limit: float | None = _option(None, float, "Seconds for the solver.", within=(0, math.inf), positive=True)
    threads: int | None = _option(None, int, "Threads to use. Up to 4 if not given.", within=(1, 1024))

    @property
    def columns(self) -> dict[str, str]:
        """The column of each role. The label in a role such as `reporter_127N` keeps its letter case."""
        pairs = (entry.partition("=") for entry in self.column)
        return {
            re.sub(r"(?i)^reporter_|^.*", lambda fit: fit[0].lower(), role.strip()): name.strip()
            for role, _, name in pairs
        }

    @property
    def workers(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return self.threads or min(cores, 4)

    def for_rows(self, n_rows: int) -> "Options":
        """The options for a study of so many rows. A small one goes on with one thread, unless more were asked for."""
        return replace(self, threads=1) if self.threads is None and n_rows < FEWEST_ROWS_FOR_THREADS else self

    @property
    def reading(self) -> "ReadOptions":
        from protinfer.readers.base import ReadOptions

        return ReadOptions(
            format=self.format,
            score=self.score,
            columns=self.columns,
            details=any(EXPORTS[name].needs_details for name in self.export),
            features=self.rescore != "off",
            proteins_optional=bool(self.fasta),
            fasta=self.fasta,
            design=self.design,
            encoding=self.encoding,
            threads=self.workers,
        )

    def pick(self, settings: type[Settings]) -> Settings:
        """A stage's own settings: a dataclass whose fields are named like options."""
        return settings(**{entry.name: getattr(self, entry.name) for entry in fields(settings)})  # type: ignore[arg-type]

    def as_record(self) -> dict[str, Any]:
        """The options in the types of JSON."""
        return json.loads(json.dumps(asdict(self), default=str))


FIELDS: dict[str, Field[Any]] = {entry.name: entry for entry in fields(Options)}
_BACKSLASH_ADVICE = r"Put a path with backslashes in single quotes, as in fasta = 'D:\new\human.fasta'."


def make_options(given: Mapping[str, Any], config: str | os.PathLike[str] | None = None) -> Options:
    """Check the options. Those given win over those in the TOML file; None counts as not given."""
    values = _from_file(Path(config)) if config is not None else {}
    values |= {name: _checked(name, value, "") for name, value in given.items() if value is not None}
    options = Options(**values)
    _check_together(options)
    return options


def _from_file(path: Path) -> dict[str, Any]:
    import tomllib

    from protinfer.readers.streams import line_chunks

    text = b"".join(line_chunks(path)).decode()
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        advice = "Write one option a line, as in fdr = 0.01." + f" {_BACKSLASH_ADVICE}" * ("\\" in text)
        raise InputError(f"{path}: is not valid TOML: {error}. {advice}") from None
    values = {}
    for key, given in table.items():
        name = key.replace("-", "_")
        value = _checked(name, given, f"{path}: ")
        if FIELDS[name].metadata["kind"] is Path:
            if any(re.search(r"[\b\t\n\f\r]", str(item)) for item in (value if isinstance(value, tuple) else [value])):
                raise InputError(f"{path}: a backslash in {name} was read as an escape. {_BACKSLASH_ADVICE}")
            value = tuple(path.parent / item for item in value) if isinstance(value, tuple) else path.parent / value
        values[name] = value
    return values


def _checked(name: str, value: Any, where: str) -> Any:
    if name not in FIELDS:
        near = difflib.get_close_matches(name, FIELDS, 1)
        advice = f"Did you mean '{near[0]}'?" if near else f"The options are: {', '.join(FIELDS)}."
        raise InputError(f"{where}there is no option '{name}'. {advice}")
    rules = FIELDS[name].metadata
    label = where + (name if where else flag(name))
    if not rules.get("many"):
        return _one(value, rules, label)
    if name == "column" and isinstance(value, Mapping):
        value = [f"{role}={column}" for role, column in value.items()]
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(dict.fromkeys(_one(item, rules, label) for item in items))


def _one(value: Any, rules: Mapping[str, Any], label: str) -> Any:
    kind = rules["kind"]
    accepted, wanted = {
        float: (numbers.Real, "a number"),
        int: (numbers.Integral, "a whole number"),
        bool: (bool, "true or false"),
        str: (str, "some text"),
        Path: ((str, os.PathLike), "a path"),
    }[kind]
    if not isinstance(value, accepted) or isinstance(value, bool) != (kind is bool) or value == "":  # type: ignore[arg-type]
        raise InputError(f"{label} must be {wanted}, not {value!r}.")
    value = value if isinstance(value, Path) else kind(value)
    if "choices" in rules and value not in rules["choices"]:
        raise InputError(f"{label} cannot be '{value}'. Choose from: {', '.join(rules['choices'])}.")
    if "within" in rules:
        low, high = rules["within"]
        if not (low <= value <= high and math.isfinite(value)) or (rules.get("positive") and value == 0):
            limits = f"{'above' if rules.get('positive') else 'at least'} {low}"
            limits += f" and at most {high}" if high < math.inf else ""
            raise InputError(f"{label} must be {limits}, not {value:g}." + (" For 1% write 0.01." * (high == 1)))
    return value


def _check_together(options: Options) -> None:
    from protinfer.core.enzymes import check_enzyme
    from protinfer.readers.decoding import check_encoding
    from protinfer.readers.formats import FORMATS
    from protinfer.readers.formats.plain import REPORTER_ROLE, ROLES
    from protinfer_solvers import METHODS

    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"--format cannot be '{options.format}'. Choose from: {', '.join(FORMATS)}.")
    if options.solver not in METHODS:
        raise InputError(f"--solver cannot be '{options.solver}'. Choose from: {', '.join(METHODS)}.")
    if options.solver != Options.solver and options.model not in (served := models_with("solver")):
        raise InputError(f"--solver serves --model {served[0]} alone, not '{options.model}'. Drop one of the two.")
    if options.encoding is not None:
        check_encoding(options.encoding)
    if options.enzyme is not None:
        check_enzyme(options.enzyme)
    if options.level not in OWN_LEVELS:
        _check_column_level(options)
    if (asked := _needing_sequences(options)) and not options.fasta:
        raise InputError(f"{asked[0]} needs the proteins' sequences. Give the searched database with --fasta.")
    for name in options.export:
        if (package := EXPORTS[name].needs_package) and not find_spec(package):
            raise InputError(f"--export {name} needs the package {package}. Install it, as with: pip install {package}")
    for name in ("min_localization", "total"):
        if getattr(options, name) != FIELDS[name].default and "sites" not in options.export:
            raise InputError(f"{flag(name)} is about sites. Add --export sites, or drop it.")
    for role, name in options.columns.items():
        if not name or not (role in ROLES or re.fullmatch(f"{REPORTER_ROLE}.+", role)):
            roles = f"{', '.join(ROLES)}, {REPORTER_ROLE}LABEL"
            raise InputError(f"--column takes ROLE=NAME, where ROLE is one of: {roles}. Got '{role}'.")
    if options.columns and options.format not in (None, "table"):
        raise InputError(
            "--column reads a file as a plain table, so it does not go with --format. Drop one of the two."
        )


def _needing_sequences(options: Options) -> list[str]:
    """The given flags that need the proteins' sequences."""
    quant = [f"--quant {options.quant}"] if options.quant and ESTIMATORS[options.quant].needs_fasta else []
    return quant + [f"--export {name}" for name in options.export if EXPORTS[name].needs_fasta]


def _check_column_level(options: Options) -> None:
    if not options.annotation:
        raise InputError(
            f"--level cannot be '{options.level}'. Choose from: {', '.join(OWN_LEVELS)}, or add --annotation with a "
            "table that has this column."
        )
    if asked := _needing_sequences(options):
        raise InputError(
            f"{asked[0]} needs a sequence for each entry, and those of --level {options.level} have none. Drop one of "
            "the two."
        )
