"""What the cores of several kinds of stage share."""
