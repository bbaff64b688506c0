"""Running text with marks around its mentions."""
