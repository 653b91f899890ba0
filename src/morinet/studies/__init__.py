"""Many runs that answer one question: γ convergence, scans, robustness, screens and reductions."""
