"""Stage 3: a Study to topologies, load currents and fault currents."""
