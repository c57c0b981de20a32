// So that a simulation needs no Yosys. These cover only the modes that cores/vendor/ice40.py uses, and stop
// the simulation in any other. A netlist is simulated with Yosys' own models instead.

module SB_DFFE (input C, E, D, output reg Q);
    initial Q = 0;
    always @(posedge C) if (E) Q <= D;
endmodule

module SB_MAC16 #(
    parameter A_SIGNED = 0, B_SIGNED = 0, TOPOUTPUT_SELECT = 0, BOTOUTPUT_SELECT = 0
) (
    input CLK, CE, AHOLD, BHOLD, CHOLD, DHOLD, IRSTTOP, IRSTBOT, ORSTTOP, ORSTBOT,
    input OLOADTOP, OLOADBOT, ADDSUBTOP, ADDSUBBOT, OHOLDTOP, OHOLDBOT,
    input [15:0] A, B, C, D,
    output [31:0] O
);
    initial if (!(A_SIGNED && B_SIGNED && TOPOUTPUT_SELECT == 3 && BOTOUTPUT_SELECT == 3)) $stop;

    assign O = $signed(A) * $signed(B);
endmodule

module SB_RAM40_4K #(
    parameter WRITE_MODE = 0, READ_MODE = 0,
    parameter [255:0] INIT_0 = 0, INIT_1 = 0, INIT_2 = 0, INIT_3 = 0, INIT_4 = 0, INIT_5 = 0,
        INIT_6 = 0, INIT_7 = 0, INIT_8 = 0, INIT_9 = 0, INIT_A = 0, INIT_B = 0, INIT_C = 0,
        INIT_D = 0, INIT_E = 0, INIT_F = 0
) (
    input WCLK, WCLKE, WE, RCLK, RCLKE, RE,
    input [10:0] WADDR, RADDR,
    input [15:0] MASK, WDATA,
    output reg [15:0] RDATA
);
    // A word is kept as its pins show it. Those between them carry nothing.
    localparam STRIDE = 1 << READ_MODE, FIRST = STRIDE > 2 ? STRIDE / 2 - 1 : 0;
    localparam [15:0] PINS = 65535 / ((1 << STRIDE) - 1) << FIRST;
    localparam [4095:0] INIT = {INIT_F, INIT_E, INIT_D, INIT_C, INIT_B, INIT_A, INIT_9, INIT_8,
        INIT_7, INIT_6, INIT_5, INIT_4, INIT_3, INIT_2, INIT_1, INIT_0};
    reg [15:0] memory[0:256*STRIDE-1];

    integer word;
    initial begin
        if (WRITE_MODE != READ_MODE) $stop;
        for (word = 0; word < 256 * STRIDE; word = word + 1)
            memory[word] = INIT[word % 256 * 16 +: 16] >> word / 256 << FIRST & PINS;
    end

    always @(posedge WCLK) if (WCLKE && WE) memory[WADDR] <= WDATA & PINS;
    always @(posedge WCLK) if (MASK != 0) $stop;
    always @(posedge RCLK) if (RCLKE && RE) RDATA <= memory[RADDR];
endmodule
