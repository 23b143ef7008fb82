"""Units of measure in which a plant suits floating point, whatever the file chose."""
