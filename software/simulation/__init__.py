"""Running recordings through a converter or its model."""
