from tiny_networks import data, tiny

__all__ = ["data", "tiny"]
