"""The pages, one script each, run by the router in app.py."""
