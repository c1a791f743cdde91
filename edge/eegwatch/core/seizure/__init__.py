"""The seizure detector, and what fits it to its wearer."""
