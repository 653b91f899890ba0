"""The commands about binding at a finite speed γ: `expand` and `compare`."""

from typing import Annotated

import numpy as np

import morinet as mn
from morinet._display import Summary, summary_of
from morinet._progress import doing
from morinet.cli import options
from morinet.cli.arguments import assignments, comma_list
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.results import results, save_report
from morinet.cli.steps import load_network
from morinet.errors import finite, positive

_COMPARED_TIMES = 201  # 200 even steps, so that the times are round numbers


def expand(
    model: Model,
    output: options.Output,
    gamma: Annotated[float, option("--gamma", help="The fast factor γ.")] = 1e4,
    gamma_prime: Annotated[
        float | None, option("--gamma-prime", help="γ′, if it differs from γ.", metavar="NUMBER")
    ] = None,
    off_rates: Annotated[
        list[str] | None, option("--off-rate", help="A regulator's off-rate, in units of γ.", metavar="NAME=VALUE")
    ] = None,
) -> None:
    """Expand the promoters into mass-action reactions, and save the result.

    Example:
      morinet expand cross_repression --gamma 1000 -o expanded.xml
    """
    network = load_network(model, output)
    with doing("Expanding the promoters"):
        expanded = network.expand(gamma, gamma_prime=gamma_prime, off_rates=assignments("--off-rate", off_rates))
    with doing("Saving the model"):
        mn.save(expanded, output)
    conformations = sum(gene.conformation_count for gene in expanded.genes.values())
    title = (
        f"Wrote {output}: {len(expanded.species)} species, {conformations} of them conformations, and "
        f"{len(expanded.reactions)} reactions."
    )
    print(Summary(title, remarks=expanded.notes).text())


def compare(
    model: Model,
    *,
    gammas: Annotated[str, option("--gamma", help="The values of γ.")] = "1e3,1e4,1e5",
    until: Annotated[float, option("--until", help=f"The last of {_COMPARED_TIMES} times.")] = 20.0,
    tolerance: Annotated[
        float | None, option("--tolerance", help="Also give the γ needed for this error.", metavar="NUMBER")
    ] = None,
    form: options.Format,
    report: options.Report = None,
) -> None:
    """Compare finite γ with the thermodynamic model, in Tellurium.

    Example:
      morinet compare cross_repression --gamma 100,1000
    """
    network = load_network(model, report)
    values = [finite("gamma", gamma) for gamma in comma_list(gammas)]
    times = np.linspace(0, positive("--until", until), _COMPARED_TIMES)
    if tolerance is not None:
        positive("tolerance", tolerance)
    with results(network, form) as out:
        with doing("Running the model at each γ"):
            study = mn.compare_gamma(network, values, times)
        out.show(lambda: summary_of(study))
        needed = None
        if tolerance is not None:
            with doing("Searching for the γ that meets the tolerance"):
                needed = study.gamma_for(tolerance)
            out.show(lambda: Summary(f"An error of {tolerance:g} needs γ of about {needed:.3g}."))
        data = {"model": network.name, "runs": study.to_dataframe(), "order": study.order, "gamma_needed": needed}
        out.give(data=lambda: data, table=study.to_dataframe)
        save_report(study, report)
