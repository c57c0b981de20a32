// So that a simulation needs no Yosys. This covers only the mode that cores/ice40.py uses, and stops
// the simulation in any other. A netlist is simulated with Yosys' own model instead.

module SB_MAC16 #(
    parameter A_REG = 0, B_REG = 0, A_SIGNED = 0, B_SIGNED = 0,
    parameter TOP_8x8_MULT_REG = 0, BOT_8x8_MULT_REG = 0,
    parameter PIPELINE_16x16_MULT_REG1 = 0, PIPELINE_16x16_MULT_REG2 = 0,
    parameter TOPOUTPUT_SELECT = 0, BOTOUTPUT_SELECT = 0
) (
    input CLK, CE, AHOLD, BHOLD, CHOLD, DHOLD, IRSTTOP, IRSTBOT, ORSTTOP, ORSTBOT,
    input OLOADTOP, OLOADBOT, ADDSUBTOP, ADDSUBBOT, OHOLDTOP, OHOLDBOT,
    input [15:0] A, B, C, D,
    output reg [31:0] O
);
    reg signed [15:0] a, b;
    reg signed [31:0] pipeline;

    initial
        if (!(A_REG && B_REG && A_SIGNED && B_SIGNED && TOP_8x8_MULT_REG && BOT_8x8_MULT_REG
              && PIPELINE_16x16_MULT_REG1 && PIPELINE_16x16_MULT_REG2
              && TOPOUTPUT_SELECT == 3 && BOTOUTPUT_SELECT == 3))
            $stop;

    always @(posedge CLK) begin
        if (AHOLD || BHOLD || IRSTTOP || IRSTBOT) $stop;
        if (CE) begin
            a <= A;
            b <= B;
            pipeline <= a * b;
            O <= pipeline;
        end
    end
endmodule
