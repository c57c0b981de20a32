"""A converter as Verilog for any flow, with standard ports."""
