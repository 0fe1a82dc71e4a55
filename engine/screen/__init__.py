"""All that the dashboard takes from the engine, beside the public API. Pages import only this."""
