"""Sample formats, FIFOs and clock crossings."""
