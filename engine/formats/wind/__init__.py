"""Read the wind: monthly tables, and series as SCADA systems and grid operators export them."""
