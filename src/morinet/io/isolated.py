"""Native converters, run in a process of their own: on bad input they can crash or never return."""

import subprocess
import sys
import tempfile
from pathlib import Path

from morinet.errors import ModelError


def _run(task: str, text: str, failure: str, folder: Path, size: int = 0) -> str:
    seconds = 30 + max(size, len(text)) // 5000
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "output")
        command = [sys.executable, "-P", str(Path(__file__).resolve().with_name("worker.py")), task, str(output)]
        try:
            done = subprocess.run(command, input=text.encode(), capture_output=True, cwd=folder, timeout=seconds)
        except subprocess.TimeoutExpired:
            raise ModelError(
                f"The converter is too slow for this model: it did not finish in {seconds} s. "
                "Give the model as one SBML file with no submodels."
            ) from None
        if done.returncode not in (0, 3):
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ModelError(
                f"{failure} The converter crashed{f' ({last})' if last else ''}. "
                "Look for a file that includes itself, or for an extremely long formula."
            )
        result = output.read_bytes().decode()
    if done.returncode:
        raise ModelError(f"{failure} {' '.join(result.split())[:600]}")
    return result


def antimony_to_sbml(text: str, folder: Path) -> str:
    return _run("to_sbml", text + "\n", "It is neither SBML nor valid Antimony.", folder)


def flatten(path: Path, size: int) -> str:
    return _run("flatten", path.name, "Its submodels cannot be flattened.", path.parent, size)
