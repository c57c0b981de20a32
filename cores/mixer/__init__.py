"""The NCO and mixer."""
