"""Filter design, frequency responses, spectra and fixed-point arithmetic.

The converter's stages and the filter toolbox share each step of an FIR design:

    weighted_band   the tolerance scheme; `bands` derives a multirate filter's
    basis           the taps, as an affine function of the unknowns
    fitting         least squares and minimax; `minimax` adds a multirate filter's constraints
    search          the least length and the least word length that meet the scheme
"""
