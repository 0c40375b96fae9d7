"""Compiles a harness with C sources under AddressSanitizer and UBSan, and runs it."""

import subprocess

import pytest

from tests.processes import require

FLAGS = ["-std=c11", "-g", "-O1", "-DRD_BASELINE"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def sanitized(harness, source_folder, folder, *more_sources):
    """A function that gives the program a file for each argument, and returns its numbers."""
    require("cc")
    probe = ["cc", *SANITIZERS, "-x", "c", "-", "-o", folder / "probe"]
    if subprocess.run(probe, input=b"int main(void) {}", capture_output=True).returncode:
        pytest.skip("the compiler has no sanitizer libraries")
    program, sources = (
        folder / "harness",
        [f"-I{source_folder}", *source_folder.glob("*.c"), *more_sources],
    )
    subprocess.run(
        ["cc", *FLAGS, *SANITIZERS, *sources, harness, "-lm", "-pthread", "-o", program], check=True
    )

    def run(*contents):
        files = [folder / f"input{n}" for n in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(content)
        result = subprocess.run([program, *files], capture_output=True, text=True)
        assert (result.returncode, result.stderr) == (0, "")
        return list(map(int, result.stdout.split()))

    return run
