import signal
import subprocess
import sys

import pytest

from tests.support import EXAMPLE, cli, tables

STUCK = """
import hashlib, threading, protinfer.cli, protinfer.writers.result_folder as writer

def in_one_long_call(*_):
    print("stuck", flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)

def in_another_thread(*_):
    with writer.helpers(2) as pool:
        pool.submit(in_one_long_call).result()

writer.write_report = {}
protinfer.cli.main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize(
    ("number", "where"), [(signal.SIGINT, "in_one_long_call"), (signal.SIGTERM, "in_another_thread")]
)
def test_a_signal_ends_a_call_that_would_take_minutes_and_leaves_the_earlier_result(tmp_path, number, where):
    out = tmp_path / "out"
    cli("run", EXAMPLE, "-o", out)
    before = tables(out)
    command = [sys.executable, "-c", STUCK.format(where), "run", EXAMPLE, "-o", out, "--fdr", "0.2"]

    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell makes its background jobs deaf to it

    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=hear_ctrl_c) as process:
        try:
            assert process.stdout.readline() == b"stuck\n"
            process.send_signal(number)
            assert process.wait(60) == 128 + number
        finally:
            process.kill()
        assert b"Traceback" not in process.stderr.read()
    assert tables(out) == before
    cli("run", EXAMPLE, "-o", out)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
