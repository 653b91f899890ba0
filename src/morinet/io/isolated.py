"""Native converters, run in a process of their own: on bad input they can crash or never return."""

import itertools
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from morinet.errors import ModelError
from morinet.io.screening import MAX_NESTING


def _run(task: str, text: str, failure: str, folder: Path | None = None, size: int = 0) -> str:
    seconds = 30 + max(size, len(text)) // 5000
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "output")
        command = [sys.executable, "-P", str(Path(__file__).resolve().with_name("worker.py")), task, str(output)]
        try:
            done = subprocess.run(command, input=text.encode(), capture_output=True, cwd=folder, timeout=seconds)
        except subprocess.TimeoutExpired:
            raise ModelError(f"{failure} The converter did not finish in {seconds} s. Simplify the model.") from None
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
    steps = (1 if bracket == "(" else -1 for bracket in re.findall(r"[()]", text))
    if max(itertools.accumulate(steps), default=0) > MAX_NESTING:
        raise ModelError(f"Its brackets are nested deeper than the limit of {MAX_NESTING} levels.")
    # Word processors and web pages leave typographic spaces and minus signs, which Antimony rejects.
    plain = re.sub(
        r'"[^"\n]*"|[\u00a0\u202f\u2212]', lambda m: {"\u2212": "-"}.get(m[0], m[0] if m[0][0] == '"' else " "), text
    )
    return _run("to_sbml", plain + "\n", "It is neither SBML nor valid Antimony.", folder)


def sbml_to_antimony(text: str) -> str:
    return _run("to_antimony", text, "This network cannot be written as Antimony; save it as SBML.")


def flatten(path: Path, size: int) -> str:
    return _run("flatten", path.name, "Its submodels cannot be flattened.", path.parent, size)
