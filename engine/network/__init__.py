"""A Study to topologies, load currents and fault currents."""
