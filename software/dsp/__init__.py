"""Filter design, frequency responses, spectra and fixed-point arithmetic."""
