"""Which links matter to the subnetwork: their `influence`, their `strength`, and the `ranking` that people read."""
