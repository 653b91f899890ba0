"""Small oscillators, as Antimony."""

from support.networks import antimony


def rotor(growth=1.0, speed=2.0, shear=0.0, more=""):
    """`r′ = growth r (1 − r²)` and `θ′ = speed + shear (1 − r²)`, whose cycle and phase response are known."""
    return antimony(
        f"""x = 0.3; y = 0; g = {growth}; w = {speed}; c = {shear}; s := 1 - x^2 - y^2
        x' = g*s*x - (w + c*s)*y; y' = g*s*y + (w + c*s)*x; {more}"""
    )


def ring(strength=10, more="", start=(1, 2, 3)):
    """Three genes that repress each other in turn. They oscillate if the strength is above about 3.8."""
    return antimony(
        f"""species A = {start[0]}, B = {start[1]}, C = {start[2]}; a = {strength}
        -> A; a/(1 + C^3); -> B; a/(1 + A^3); -> C; a/(1 + B^3); A -> ; A; B -> ; B; C -> ; C; {more}"""
    )


def with_reporters(count, more=""):
    """A ring whose A also makes some species of unequal decay, which nothing reads."""
    reporters = (f"species R{i} = 1; -> R{i}; A - {0.2 + 5 * i / count} * R{i}" for i in range(count))
    return ring(more="; ".join([*reporters, more]))


def shuttle(more=""):
    """A ring in which A phosphorylates K, which then represses B. The total of K and Kp is conserved."""
    return antimony(
        f"""species A = 1, B = 2, C = 3, K = 3, Kp = 1
        -> A; 20/(1 + C^3); -> B; 20/(1 + (2*Kp)^4); -> C; 20/(1 + B^3); A -> ; A; B -> ; B; C -> ; C
        on: K -> Kp; 0.6*A*K; off: Kp -> K; 4*Kp; {more}"""
    )


def divider():
    """A cell that grows towards the size 3, and halves at 2. A gene follows its size, and slows its growth."""
    return antimony(
        """species M = 1.2, G = 0.5; -> M; 3/(1 + 0.1*G) - M; -> G; M - 2*G
        split: at M > 2: M = M/2, G = G/2"""
    )
