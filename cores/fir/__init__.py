"""Symmetric FIR filters, halfbands among them."""
