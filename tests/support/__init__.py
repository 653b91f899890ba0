"""Independent references and shared models for the tests and benchmarks."""
