"""The `auto` preset of release 0.1.0. It only serves the models that it saved, so its arithmetic must never change."""
