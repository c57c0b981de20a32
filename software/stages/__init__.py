"""Each kind of stage: its designer, its loaded values and its bit-exact model."""
