"""Virtual instruments: each works forward from the physics, and knows nothing of the models.

A module of this package has a list `SCENARIOS`, and imports nothing from the product.
"""
