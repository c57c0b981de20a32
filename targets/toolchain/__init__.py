"""The open tools: each family's flow from Verilog to bitstream, and the firmware's compiler."""
