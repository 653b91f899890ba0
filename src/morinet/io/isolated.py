"""The converters of Antimony and libsbml, run in a process of their own.

They are compiled code, and on bad input they can crash or never return. In a separate process, which runs
`worker.py`, either becomes a ModelError.
"""

import subprocess
import sys
from pathlib import Path

from morinet.errors import ModelError
from morinet.io import worker

UNNAMED_MODEL = "__main"  # the id that Antimony gives to the model made of the lines outside any model


def antimony_to_sbml(text: str, folder: Path) -> str:
    """The SBML for an Antimony text. The files that it imports are looked for in `folder`."""
    text += "\n"
    return _run(
        "antimony",
        text,
        folder,
        size=len(text),
        failure="It is not valid Antimony.",
    )


def flatten(path: Path, element_count: int) -> str:
    """The SBML of a file with its submodels written out, which will have about `element_count` elements.

    The file and its parts must be copies in a folder of their own, because every SBML file there is rewritten.
    """
    size = 500 * element_count  # a guess at the characters of the flattened file
    return _run("flatten", path.name, path.parent, size=size, failure="Its submodels cannot be flattened.")


def _run(task: worker.Task, given: str, folder: Path, *, size: int, failure: str) -> str:
    """Run a task in `folder`. The model's `size` in characters sets the time limit, and `failure` opens an error."""
    seconds = 30 + size // 5000  # a small model that hangs is given up soon, and a large one can finish
    # -P keeps the script's folder off the import path, where our antimony/ would hide the library of that name.
    command = [sys.executable, "-P", str(Path(worker.__file__).resolve()), task]
    try:
        process = subprocess.run(command, input=given.encode(), capture_output=True, cwd=folder, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise ModelError(
            f"The converter is too slow for this model: it did not finish in {seconds} s. "
            "Give the model as one SBML file with no submodels."
        ) from None
    if process.returncode not in (0, worker.BAD_INPUT):
        raise ModelError(f"{failure} {_describe_crash(process.stderr)}")
    answer = process.stdout.split(worker.ANSWER_MARK)[-2].decode()
    if process.returncode == worker.BAD_INPUT:
        reason = " ".join(answer.split())
        raise ModelError(f"{failure} {reason[:600]}")
    return answer


def _describe_crash(stderr: bytes) -> str:
    last_line = stderr.decode(errors="replace").strip().split("\n")[-1]
    detail = f" ({last_line})" if last_line else ""
    return f"The converter crashed{detail}. Look for a file that includes itself, or for an extremely long formula."
