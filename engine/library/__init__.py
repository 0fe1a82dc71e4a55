"""The farms kept on this computer, with their versions and decisions."""
