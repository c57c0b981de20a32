"""What the user asks for, and the promise that it amounts to."""
