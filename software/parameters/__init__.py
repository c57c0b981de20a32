"""What is built: a class of parameters for each kind of stage, the families, and cost."""
