"""What the stages that are built of matrix products share."""
