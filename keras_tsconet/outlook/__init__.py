"""The seasonal outlook of `tsconet outlook`: `request` checks, `issuing` fits, `products` asks, and `files` writes."""
