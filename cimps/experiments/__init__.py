"""Many runs: the paper's tables, sweeps and peers."""
