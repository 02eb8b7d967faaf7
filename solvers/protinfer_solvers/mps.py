"""Reading MPS and QPS files, in free or fixed format.

The reader is strict. Solvers' own readers skip what they do not understand, and then solve another problem.
"""

import bz2
import gzip
import io
import lzma
import math
import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import sparse

from protinfer_solvers.problem import Problem, ProblemError

INFINITE = 1e20  # From here on a bound means that there is none.
DECOMPRESSORS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh": bz2.open,
}
MOST_BYTES, MOST_EXPANSION = 10**9, 300  # A file may unpack to the larger of that size and that many times its own.
BLOCK_BYTES = 2**24
ENCODINGS = ["utf_8", "utf_16", "cp1252"]
FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
INTEGERS = "only continuous variables are supported; to solve the relaxation, remove the markers and integer bounds"
Entries = dict[tuple[int, int], float]


@dataclass(frozen=True)
class MpsModel:
    """A file's problem and names. If the file asks to `maximise`, `problem` minimises the negated objective."""

    problem: Problem
    maximise: bool
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    encoding: str = "utf_8"


def read_mps(path: str | os.PathLike[str]) -> MpsModel:
    """Read an MPS or QPS file, plain or compressed with gzip, xz or bzip2. Raises `ProblemError` if it is faulty."""
    try:
        text, encoding = _text(Path(path))
        return replace(_parse(text.replace("\r\n", "\n").replace("\r", "\n").split("\n")), encoding=encoding)
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}") from None


def _parse(lines: list[str]) -> MpsModel:
    """The model in free format, or else in fixed format, whose names may hold blanks."""
    free = _Reader(str.split)
    try:
        return free.read(lines)
    except ProblemError:
        if not all(_fits_fixed_columns(line) for line in lines if line.startswith(" ")):
            raise
        fixed = _Reader(_fixed_fields)
        try:
            return fixed.read(lines)
        except ProblemError:
            if fixed.line > free.line:
                raise
        raise


def _unpacked(data: bytes, opener: Callable[[io.BytesIO], io.BufferedIOBase]) -> bytes:
    limit, blocks, size = max(MOST_BYTES, MOST_EXPANSION * len(data)), [], 0
    try:
        with opener(io.BytesIO(data)) as stream:
            while size <= limit and (block := stream.read(BLOCK_BYTES)):
                blocks.append(block)
                size += len(block)
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error):
        raise ProblemError("the compressed file is cut off or damaged; copy or download it again") from None
    if size > limit:
        raise ProblemError(f"the file unpacks to over {limit:,} bytes; if that is right, unpack it first")
    return b"".join(blocks)


def _text(path: Path) -> tuple[str, str]:
    """The file's text, and the name of its encoding."""
    from charset_normalizer import from_bytes

    try:
        data = path.read_bytes()
    except OSError as error:
        raise ProblemError(f"cannot be read ({error.strerror}); give the path of an MPS or QPS file") from None
    data = next((_unpacked(data, opener) for magic, opener in DECOMPRESSORS.items() if data.startswith(magic)), data)
    # With an empty chunk to score as prose, only the byte-order mark and the validity of all bytes count.
    match = from_bytes(data, cp_isolation=ENCODINGS, steps=1, chunk_size=0, preemptive_behaviour=False).best()
    if match is None or "\0" in (text := str(match)):
        raise ProblemError(
            "this is a binary file, or text in neither UTF-8, UTF-16 nor Windows-1252; give an MPS or QPS file in "
            "UTF-8, plain or as gzip, xz or bzip2"
        )
    if not text.strip():
        raise ProblemError("the file is empty; give an MPS or QPS file")
    return text, match.encoding


def _fixed_fields(line: str) -> list[str]:
    return [field for start, end in FIXED_FIELDS if (field := line[start:end].strip())]


def _fits_fixed_columns(line: str) -> bool:
    return " ".join(_fixed_fields(line)).split() == line.split()


def _number(text: str, *, bound: bool = False) -> float:
    try:
        value = float(text.lower().replace("d", "e"))
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in text or (math.isinf(value) and not bound):
        raise ProblemError(f"{text!r} stands where a {'' if bound else 'finite '}number must; correct the value")
    return math.copysign(math.inf, value) if bound and abs(value) >= INFINITE else value


class _Reader:
    """One pass over the lines. Each section has a method that takes the fields of one of its lines."""

    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.line = 0
        self._split = split
        self._maximise = False
        self._objective: str | None = None
        self._rows: dict[str, int] = {}
        self._kinds: list[str] = []
        self._columns: dict[str, int] = {}
        self._entries: Entries = {}
        self._curvature: Entries = {}
        self._sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._sets: dict[str, str] = {}
        self._section = ""
        self._handlers = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._side,
            "RANGES": self._side,
            "BOUNDS": self._bound,
            "QUADOBJ": self._quadratic,
            "QSECTION": self._quadratic,
            "QMATRIX": self._quadratic,
        }

    def read(self, lines: list[str]) -> MpsModel:
        ended = False
        for self.line, line in enumerate(lines, 1):
            if not line.strip(" \t\x1a") or line.lstrip().startswith("*"):
                continue
            try:
                if ended:
                    raise ProblemError("there is more after ENDATA; keep one problem in a file, and ENDATA last")
                if not (ended := line.strip().upper() == "ENDATA"):
                    self._take(line)
            except ProblemError as error:
                cut_off = self._section and not any(rest.strip().upper() == "ENDATA" for rest in lines)
                hint = " (the file has no ENDATA, so it may be cut off)" if cut_off else ""
                raise ProblemError(f"line {self.line}: {error}{hint}") from None
        if not ended:
            raise ProblemError("the file ends without ENDATA, so it may be cut off; copy or write it again")
        if not self._columns:
            raise ProblemError("the file has no variables; list them under COLUMNS")
        return self._model()

    def _take(self, line: str) -> None:
        first, *rest = line.split()
        word = first.upper()
        if word == "NAME" and self._section in ("", "OBJSENSE"):
            self._section = word
        elif not line[0].isspace() and word in self._handlers and len(rest) <= 1:
            self._section = word
            if word == "QSECTION" and rest not in ([], [self._objective]):
                raise ProblemError("quadratic constraints are not supported; only the objective may be quadratic")
            if rest and word.startswith("OBJ"):
                self._handlers[word](rest)
        elif self._section not in self._handlers:
            raise ProblemError(f"{first[:40]!r} is not an MPS section; an MPS file starts with NAME or ROWS")
        elif not line[0].isspace() and self._section not in ("OBJSENSE", "OBJNAME") and self._is_title(word, rest):
            raise ProblemError(f"the section {first[:40]!r} is not supported; use only {', '.join(self._handlers)}")
        else:
            self._handlers[self._section](self._split(line))

    def _is_title(self, word: str, rest: list[str]) -> bool:
        """Whether an unindented line starts a section. Free format lets data start there too, but it is longer."""
        return word == "CSECTION" or not rest or (len(rest) == 1 and len(word) > 2 and self._section != "RHS")

    def _sense(self, fields: list[str]) -> None:
        word = " ".join(fields).upper()
        if word not in ("MAX", "MAXIMIZE", "MAXIMISE", "MIN", "MINIMIZE", "MINIMISE"):
            raise ProblemError(f"OBJSENSE is {word!r}; write MAX or MIN")
        self._maximise = word.startswith("MAX")

    def _objective_name(self, fields: list[str]) -> None:
        self._objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise ProblemError("a line of ROWS must hold a type (N, L, G or E) and a name")
        if fields[1] in self._rows:
            raise ProblemError(f"the row {fields[1]!r} is declared twice; rename one")
        self._rows[fields[1]] = len(self._kinds)
        self._kinds.append(fields[0].upper())
        if self._objective is None and self._kinds[-1] == "N":
            self._objective = fields[1]

    def _column(self, fields: list[str]) -> None:
        if "'MARKER'" in map(str.upper, fields) or "INTORG" in fields[2:]:
            raise ProblemError(f"integer variables start here, but {INTEGERS}")
        if len(fields) not in (3, 5):
            raise ProblemError("a line of COLUMNS must hold a variable and one or two pairs of row and value")
        j = self._columns.setdefault(fields[0], len(self._columns))
        for row, value in zip(fields[1::2], fields[2::2], strict=True):
            if (place := (self._find(row, self._rows, "ROWS"), j)) in self._entries:
                raise ProblemError(f"{fields[0]!r} has a second entry in the row {row!r}; keep one")
            self._entries[place] = _number(value)

    def _side(self, fields: list[str]) -> None:
        if len(fields) not in (2, 3, 4, 5):
            raise ProblemError(f"a line of {self._section} must hold a name and one or two pairs of row and value")
        if len(fields) % 2:
            self._one_set(fields.pop(0))
        values = self._sides[self._section]
        for row, value in zip(fields[::2], fields[1::2], strict=True):
            if (i := self._find(row, self._rows, "ROWS")) in values:
                raise ProblemError(f"the row {row!r} has a second entry in {self._section}; keep one")
            values[i] = _number(value, bound=row != self._objective)

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = fields
        kind = kind.upper()
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            raise ProblemError(f"the bound type {kind} makes a variable integer or semi-continuous, but {INTEGERS}")
        valued = kind in ("LO", "UP", "FX")
        if not (valued or kind in ("FR", "MI", "PL")) or not 1 + valued <= len(rest) <= 3:
            raise ProblemError("a line of BOUNDS must hold a type (LO, UP, FX, FR, MI or PL), a variable and its value")
        if len(rest) > 1 + valued:
            self._one_set(rest.pop(0))
        j = self._find(rest[0], self._columns, "COLUMNS")
        if kind not in ("UP", "PL"):
            self._lower[j] = _number(rest[1], bound=True) if valued else -math.inf
        if kind not in ("LO", "MI"):
            self._upper[j] = _number(rest[1], bound=True) if valued else math.inf

    def _quadratic(self, fields: list[str]) -> None:
        if len(fields) not in (3, 5):
            raise ProblemError(f"a line of {self._section} must hold two variables and a value")
        i = self._find(fields[0], self._columns, "COLUMNS")
        for column, value in zip(fields[1::2], fields[2::2], strict=True):
            if (i, j := self._find(column, self._columns, "COLUMNS")) in self._curvature:
                raise ProblemError(
                    f"{fields[0]!r} and {column!r} have a second entry; QUADOBJ takes one triangle of Q, QMATRIX both"
                )
            self._curvature[i, j] = _number(value)
            if self._section != "QMATRIX":
                self._curvature[j, i] = self._curvature[i, j]

    def _find(self, name: str, names: dict[str, int], section: str) -> int:
        if name not in names:
            raise ProblemError(f"{name!r} is not declared under {section}; declare it or correct the name")
        return names[name]

    def _one_set(self, name: str) -> None:
        if (first := self._sets.setdefault(self._section, name)) != name:
            raise ProblemError(f"{self._section} holds a second set, {name!r}, beside {first!r}; keep one")

    def _model(self) -> MpsModel:
        m, n = len(self._kinds), len(self._columns)
        for name, j in self._columns.items():
            if self._upper.get(j, 0) < 0 and j not in self._lower:
                raise ProblemError(
                    f"{name!r} has a negative upper bound and no lower one, which programs read in different ways; "
                    "add a bound of type MI or LO"
                )
        matrix = _matrix(self._entries, (m, n))
        cost, offset, sign = np.zeros(n), 0.0, -1.0 if self._maximise else 1.0
        if self._objective is not None:
            i = self._find(self._objective, self._rows, "ROWS")
            cost, offset = matrix[[i]].toarray()[0], -self._sides["RHS"].get(i, 0.0)
        rows = {name: i for name, i in self._rows.items() if self._kinds[i] != "N"}
        sides = np.reshape([self._row_sides(i) for i in rows.values()], (-1, 2))
        problem = Problem(
            sign * cost,
            matrix[list(rows.values())],
            row_lower=sides[:, 0],
            row_upper=sides[:, 1],
            lower=[self._lower.get(j, 0.0) for j in range(n)],
            upper=[self._upper.get(j, math.inf) for j in range(n)],
            Q=sign * _matrix(self._curvature, (n, n)),
            offset=sign * offset,
        )
        return MpsModel(problem, self._maximise, tuple(rows), tuple(self._columns))

    def _row_sides(self, i: int) -> tuple[float, float]:
        kind, side = self._kinds[i], self._sides["RHS"].get(i, 0.0)
        width = self._sides["RANGES"].get(i, 0.0 if kind == "E" else math.inf)
        if kind == "G" or (kind == "E" and width >= 0):
            return side, math.inf if math.isinf(width) else side + abs(width)
        return -math.inf if math.isinf(width) else side - abs(width), side


def _matrix(entries: Entries, shape: tuple[int, int]) -> sparse.csr_array:
    places = np.array(list(entries), dtype=np.intp).reshape(-1, 2)
    return sparse.csr_array((np.fromiter(entries.values(), float), (places[:, 0], places[:, 1])), shape=shape)
