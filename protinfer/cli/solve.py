"""`protinfer solve`: any LP or convex QP, by any method."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from protinfer.errors import InputError
from protinfer.readers.decoding import title

if TYPE_CHECKING:
    from protinfer_solvers import MpsModel, Solution

METHOD_HELP = (
    "conic, conic-full, simplex-steepest, simplex-random, affine, sp, rsp, qsp, rqsp, conical-projection, karmarkar, "
    "sm1, sm2, sm2.1, sm3, sm4, ppdp or highs. By default conic for an LP and qsp for a QP."
)


def solve(
    file: Annotated[Path, typer.Argument(help="An MPS or QPS file, plain or compressed with gzip, xz or bzip2.")],
    method: Annotated[str | None, typer.Option(metavar="NAME", help=METHOD_HELP)] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, with the certificate.")] = False,
    seed: Annotated[int, typer.Option(help="Seed of the randomised methods.")] = 0,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")] = None,
    iteration_limit: Annotated[int | None, typer.Option(help="Stop after this many of the method's steps.")] = None,
) -> None:
    """Solve a linear or convex quadratic program, and check the answer's certificate."""
    import protinfer_solvers as solvers

    try:
        model = solvers.read_mps(file)
    except solvers.ProblemError as error:
        raise InputError(str(error)) from None
    if model.encoding != "utf_8":
        typer.echo(f"Note: {file} is not UTF-8, and was read as {title(model.encoding)}.", err=True)
    if method is None:
        method = "conic" if model.problem.Q is None else "qsp"
    try:
        solution = solvers.solve(
            model.problem, method, seed=seed, time_limit=time_limit, iteration_limit=iteration_limit
        )
    except solvers.ProblemError as error:
        negated = " (the file maximises, so Q is its negated matrix)" if model.maximise and "Q is" in str(error) else ""
        raise InputError(f"{file}: {error}{negated}") from None
    report = _report(model, solution)
    typer.echo(json.dumps(report, allow_nan=False) if as_json else _summary(report))


def _report(model: "MpsModel", solution: "Solution") -> dict[str, Any]:
    """The solution under the file's names, with objectives and multipliers in the file's sense."""
    sign = -1.0 if model.maximise else 1.0
    residuals = None if solution.residuals is None else asdict(solution.residuals)
    return {
        "status": str(solution.status),
        "method": solution.method,
        "sense": "maximise" if model.maximise else "minimise",
        "objective": _finite(None if solution.status == "unbounded" else solution.objective, sign),
        "objective_before_finish": _finite(solution.objective_before_finish, sign),
        "iterations": solution.iterations,
        "counts": dict(solution.counts),
        "residuals": {
            name: _finite(residuals[name]) if residuals and (name == "primal" or solution.y is not None) else None
            for name in ("primal", "dual", "gap")
        },
        "seconds": solution.seconds,
        "message": solution.message,
        "x": _named(model.columns, solution.x),
        "y": _named(model.rows, solution.y, sign if solution.status == "optimal" else 1.0),
        "ray": _named(model.columns, solution.ray),
    }


def _finite(value: float | None, sign: float = 1.0) -> float | None:
    return None if value is None or not math.isfinite(value) else sign * float(value) + 0.0  # Adding 0 undoes -0.


def _named(names: tuple[str, ...], values: Any, sign: float = 1.0) -> dict[str, float | None] | None:
    return None if values is None else {name: _finite(value, sign) for name, value in zip(names, values, strict=True)}


def _summary(report: dict[str, Any]) -> str:
    def listed(values: dict[str, Any], style: str) -> str:
        return ", ".join(
            f"{key.replace('_', ' ')} {value:{style}}" for key, value in values.items() if value is not None
        )

    def objective(key: str) -> str:
        return "" if report[key] is None else f"{report[key]:.12g}"

    lines = {
        "status": report["status"],
        "note": report["message"],
        "objective": objective("objective") and f"{objective('objective')} ({report['sense']})",
        "before finish": objective("objective_before_finish"),
        "method": report["method"],
        "iterations": str(report["iterations"]),
        "other steps": listed(report["counts"], "d"),
        "residuals": listed(report["residuals"], ".1e"),
        "seconds": f"{report['seconds']:.3f}",
    }
    return "\n".join(f"{label:<15}{text}" for label, text in lines.items() if text)
