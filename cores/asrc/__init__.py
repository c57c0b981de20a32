"""The control loop of an asynchronous sample-rate converter (ASRC)."""
