"""A network as numbers: rates, derivatives, conservation laws, simulation, steady states, continuation."""
