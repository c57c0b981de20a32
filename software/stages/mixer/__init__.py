"""The numerically controlled oscillator (NCO) and mixer."""
