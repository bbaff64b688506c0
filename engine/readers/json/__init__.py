"""Records: JSON, and whatever else has the shape of it."""
