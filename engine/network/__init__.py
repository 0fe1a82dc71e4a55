"""Stage 2: a Study to topologies, load currents and fault currents."""
