"""The `auto` preset: a normal for each series, a linear path shared by all places, and a network on top."""
