// Yosys ships no model of this cell. Ours covers only the mode that cores/vendor/gowin.py uses, and stops
// the simulation in any other.

module MULT18X18 #(parameter AREG = 0, BREG = 0, OUT_REG = 0) (
    input CLK, CE, RESET, ASIGN, BSIGN, ASEL, BSEL,
    input [17:0] A, B, SIA, SIB,
    output reg [35:0] DOUT
);
    reg signed [17:0] a, b;

    initial if (!(AREG && BREG && OUT_REG)) $stop;

    always @(posedge CLK) begin
        if (RESET || !ASIGN || !BSIGN || ASEL || BSEL) $stop;
        if (CE) begin
            a <= A;
            b <= B;
            DOUT <= a * b;
        end
    end
endmodule
