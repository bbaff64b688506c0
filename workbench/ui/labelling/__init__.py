"""The parts of the Label view."""
