"""The `auto` preset: a climatology, a linear path on its departures, and a shared network on top."""
