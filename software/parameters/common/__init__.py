"""What the parameters of all kinds share: traits, registers, the families and cost."""
