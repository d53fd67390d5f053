"""Jobs that are run for their time and memory."""
