"""What surrounds every page, and the widgets that they share."""
