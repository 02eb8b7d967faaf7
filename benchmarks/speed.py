"""The whole command beside the least that could be done with the same input: python -m benchmarks.speed DATA"""

import argparse
import lzma
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import PROTINFER, print_header, print_row, side_by_side

READ_CSV = "import pandas, pathlib, sys\nfor p in pathlib.Path(sys.argv[1]).iterdir(): pandas.read_csv(p, sep='\\t')"
LIBRARIES = "import numpy, scipy.sparse, pyarrow, typer"
EXAMPLE = Path(__file__).parents[1] / "data" / "example"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rat, phospho = Path(folder, "rat"), arguments.data / "mokapot-phospho"
        rat.mkdir()
        for path in (arguments.data / "motrpac-rat-msgf").iterdir():
            (rat / path.stem).write_bytes(lzma.decompress(path.read_bytes()))
        run = [*PROTINFER, "run", "-o", Path(folder, "out")]
        pin = [*run, phospho / "phospho_rep1.pin.gz"]
        read = [sys.executable, "-c", READ_CSV, rat]
        pairs = [
            ("run on data/example", [*run, EXAMPLE], LIBRARIES, [sys.executable, "-c", LIBRARIES]),
            ("run on the 48 rat files", [*run, rat], "pandas.read_csv of them", read),
            ("the same with --rescore off", [*run, rat, "--rescore", "off"], "pandas.read_csv of them", read),
            ("phospho with the human FASTA", [*pin, "--fasta", phospho / "human_sp_td.fasta.gz"], "without", pin),
            ("protinfer --help", [*PROTINFER, "--help"], "starting Python", [sys.executable, "-c", ""]),
        ]
        print_header("job", "seconds", "peak MB", "beside", "seconds", "peak MB", "ratio of times")
        for title, command, other_title, other in pairs:
            ours, theirs = side_by_side([command, other], arguments.repeats)
            cells = [[f"{cost.seconds:.2f}", f"{cost.megabytes:.0f}"] for cost in (ours, theirs)]
            print_row(title, *cells[0], other_title, *cells[1], f"{ours.seconds / theirs.seconds:.2f}")


if __name__ == "__main__":
    main()
