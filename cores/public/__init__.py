"""Constructors for the common cores, for a user who has taps or a ratio and wants no plan."""
