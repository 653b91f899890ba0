"""Which links matter to the subnetwork: their `influence`, their `strength`, and the tables of their `ranking`."""
