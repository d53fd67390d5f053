"""Tables of every kind, read in small steps: open, find the header, give columns roles, parse, assemble."""
