"""`protinfer simulate`."""

from typing import Annotated

import typer

from protinfer.cli.flags import OutputFolder, Quiet
from protinfer.cli.progress import reporting
from protinfer.errors import InputError


def simulate(
    output: OutputFolder,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The same seed gives the same files.")] = 0,
    genes: Annotated[int, typer.Option(metavar="N", min=10, max=100_000, help="Genes in the database.")] = 400,
    runs: Annotated[int, typer.Option(metavar="N", min=1, help="Runs, each a file.")] = 3,
    spectra: Annotated[int, typer.Option(metavar="N", min=10, help="PSMs in each run.")] = 2000,
    isoforms: Annotated[
        float, typer.Option(metavar="NUMBER", min=0, max=20, help="Mean number of further isoforms of a gene.")
    ] = 0.5,
    conditions: Annotated[int, typer.Option(metavar="N", min=1, max=100, help="Conditions, which take turns.")] = 2,
    channels: Annotated[int, typer.Option(metavar="N", min=0, max=11, help="TMT channels in each run, or 0.")] = 0,
    raw: Annotated[bool, typer.Option("--raw", help="Leave out the PEPs, so that a run rescores the PSMs.")] = False,
    absent: Annotated[
        float, typer.Option(metavar="SHARE", min=0, max=0.9, help="Share of the proteins that each run lacks.")
    ] = 0.0,
    switches: Annotated[
        float, typer.Option(metavar="SHARE", min=0, max=1, help="Share of genes whose isoform differs in the control.")
    ] = 0.0,
    sites: Annotated[
        float,
        typer.Option(metavar="SHARE", min=0, max=1, help="Share of S, T and Y with a phosphate. Adds enriched runs."),
    ] = 0.0,
    quiet: Quiet = False,
) -> None:
    """Make a simulated search result, with its FASTA and its truth."""
    from protinfer.evaluation.simulated_files import write_simulation
    from protinfer.evaluation.simulation import Scenario

    if channels == 1:
        raise InputError("--channels cannot be 1, as a plex has a reference and a sample at least. Give 0, or 2 to 11.")
    if switches and not 1 < conditions <= (channels - 1 if channels else runs):
        raise InputError("--switches needs two conditions or more, and a run or a channel for each. Give more of them.")
    scenario = Scenario(
        seed, genes, runs, spectra, isoforms, conditions, channels, raw, absent=absent, switches=switches, sites=sites
    )
    with reporting(quiet) as notes:
        write_simulation(output, scenario, notes)
    if not quiet:
        typer.echo(f"Simulated PSMs:     {output / 'example'}")
        typer.echo(f"Their database:     {output / 'example.fasta'}")
        typer.echo(f"Proteins present:   {output / 'example.truth.txt'}")
        if absent or switches:
            typer.echo(f"Lacking in a run:   {output / 'example.absent.tsv'}")
        typer.echo(f"Their true changes: {output / 'example.changes.tsv'}")
        if sites:
            typer.echo(f"Enriched runs:      {output / 'example.phospho'}")
            typer.echo(f"Their true sites:   {output / 'example.sites.tsv'}")
        typer.echo(f"The sample sheet:   {output / 'example.design.tsv'}")
