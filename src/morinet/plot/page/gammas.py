"""The page of a GammaStudy."""

from functools import partial

from morinet._display import summary_of
from morinet.model.network import Network
from morinet.plot import conformations, curves, networks
from morinet.plot.page.common import NETWORK, parameters
from morinet.plot.page.content import Content, Figure, Page, Section
from morinet.plot.page.provenance import numbers_code
from morinet.studies.findings.gammas import gamma_findings
from morinet.studies.gamma.study import GammaStudy

_MEANING = "Binding is γ times as fast as the rest. The expanded network approaches the thermodynamic model as 1/γ."


def gamma_page(study: GammaStudy) -> Page:
    network = study.reference.network
    errors: dict[str, Figure] = {"The error against γ": partial(curves.convergence, study)}
    figures = errors | {"Time courses at each γ": partial(curves.finite_gamma, study)}
    sections = [
        Section("Convergence", partial(Content, _MEANING, figures=figures, tables=[partial(summary_of, study)])),
        Section("Network", partial(_network, network)),
        parameters(network),
    ]
    overview = partial(Content, "The largest difference from the thermodynamic model, at each γ.", figures=errors)
    call = (
        f"mn.compare_gamma(net, {numbers_code(study.gammas)}, {numbers_code(study.reference.times)})"
        "  # with off_rates, if any were given"
    )
    return Page("Finite binding rates", network, partial(gamma_findings, study), overview, sections, call)


def _network(network: Network) -> Content:
    figures: dict[str, Figure] = {NETWORK: partial(networks.network, network)}
    if any(gene.conformation_count <= conformations.MOST_CONFORMATIONS for gene in network.genes.values()):
        figures["The conformations of each gene"] = partial(conformations.expanded, network)
    return Content(figures=figures)
