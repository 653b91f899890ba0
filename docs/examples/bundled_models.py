"""Declare the bundled models, and write them: python docs/examples/bundled_models.py models"""

import sys
from pathlib import Path

import morinet as mn
from morinet import Activator, Repressor


def neural_tube():
    """Cohen, Page, Perez-Carrasco, Barnes and Briscoe (2014), as used by Herrera-Delgado et al. (2018)."""
    b = mn.NetworkBuilder("neural_tube")
    b.parameters(position=0.5, alpha=2, beta=2, k_OS=180, k_NS=373)
    # The 2018 appendix omits the two divisors, which normalise the Gli site. See docs/validation.md.
    b.parameters(w_P=3.84, w_O=38.24 / 19, w_N=21.92 / 38.3, w_I=18.72)
    b.parameters(k_PO=1.9, k_PN=26.7, k_ON=60.6, k_OI=28.4, k_NP=4.8, k_NO=27.1, k_NI=47.1, k_IO=58.8, k_IN=76.2)
    b.input("Shh", "exp(-position / 0.15)")

    def gene(product, weight, *activators, name="", **repressors):
        sites = [Repressor(protein, k, copies=2) for protein, k in repressors.items()]
        b.gene(product, *activators, *sites, polymerase=weight, rate="alpha", decay="beta", name=name)

    gene("Pax6", "w_P", Olig2="k_PO", Nkx2_2="k_PN")
    gene("Olig2", "w_O", Activator("Shh", "k_OS"), Nkx2_2="k_ON", Irx3="k_OI")
    gene("Nkx2_2", "w_N", Activator("Shh", "k_NS"), Pax6="k_NP", Olig2="k_NO", Irx3="k_NI", name="Nkx2.2")
    gene("Irx3", "w_I", Olig2="k_IO", Nkx2_2="k_IN")
    return b.build()


def cross_repression():
    """Fig. 2 of Herrera-Delgado et al. (2018)."""
    b = mn.NetworkBuilder("cross_repression")
    b.parameters(alpha1=1, alpha2=1, w1=2, w2=2, wp1=1, wp2=2, beta1=0.5, beta2=0.5)
    b.gene("g1Prot", conformations={"": ("w1", "alpha1 / w1"), "g2Prot": ("wp2", 0)}, decay="beta1")
    b.gene("g2Prot", conformations={"": ("w2", "alpha2 / w2"), "g1Prot": ("wp1", 0)}, decay="beta2")
    return b.build()


def toggle():
    """Two genes that repress each other through two sites each. Bistable; A wins from its head start."""
    b = mn.NetworkBuilder("toggle")
    b.parameters(alpha_A=10, alpha_B=10, k=1, beta=1)
    b.gene("A", Repressor("B", "k", copies=2), rate="alpha_A", decay="beta", initial=1)
    b.gene("B", Repressor("A", "k", copies=2), rate="alpha_B", decay="beta")
    return b.build()


def repressilator():
    """A ring of three repressors, each of which binds as a trimer. It oscillates for alpha above 3.78."""
    b = mn.NetworkBuilder("repressilator")
    b.parameters(alpha=10, k=1, beta=1)
    for product, repressor, initial in (("A", "C", 1), ("B", "A", 0), ("C", "B", 0)):
        b.gene(product, conformations={"": (1, "alpha"), f"3 {repressor}": ("k^3", 0)}, decay="beta", initial=initial)
    return b.build()


MODELS = [neural_tube, cross_repression, toggle, repressilator]

if __name__ == "__main__":
    for declare in MODELS:
        mn.save(declare(), Path(sys.argv[1], f"{declare.__name__}.xml"))
