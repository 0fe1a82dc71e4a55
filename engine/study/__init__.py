"""The Study, its schema and its checks."""
