"""The script that `isolated` runs. It reads standard input, writes a file, and exits with 3 on bad input."""

import contextlib
import re
import sys
from pathlib import Path


def _antimony(text: str) -> str:
    import antimony

    if antimony.loadAntimonyString(text) < 0:
        # Each complaint from libsbml quotes a paragraph of the specification before it says what is wrong.
        preamble = r"libAntimony tries to catch.*?Reference: [^\n]*\n(?= )"
        raise ValueError(re.sub(preamble, "", antimony.getLastError(), count=1, flags=re.S))
    result = antimony.getSBMLString(antimony.getMainModuleName())
    if not result:
        raise ValueError(antimony.getLastError())
    return result


def _flatten(path: str) -> str:
    import libsbml

    document = libsbml.readSBMLFromFile(path)
    document.getErrorLog().clearLog()
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("performValidation", False)
    options.addOption("abortIfUnflattenable", "none")
    options.addOption("stripUnflattenablePackages", False)
    status = document.convert(options)
    errors = [document.getError(i) for i in range(document.getNumErrors())]
    if (serious := [e.getMessage() for e in errors if e.isError() or e.isFatal()]) or status != 0:
        raise ValueError(" ".join(serious[:2]) or "libsbml gave no reason.")
    return libsbml.writeSBMLToString(document)


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (8 * 2**30, 8 * 2**30))
    task, output, given = sys.argv[1], Path(sys.argv[2]), sys.stdin.buffer.read().decode()
    try:
        answer = _flatten(given) if task == "flatten" else _antimony(given)
    except ValueError as error:
        output.write_bytes(str(error).encode(errors="replace"))
        sys.exit(3)
    output.write_bytes(answer.encode(errors="replace"))
