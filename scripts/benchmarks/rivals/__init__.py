"""What `auto` is compared with. Nothing here imports the package, and some of it runs in other environments."""
