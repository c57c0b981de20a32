// Yosys ships only outlines of Xilinx's block RAMs. Ours serve its netlists: they have no output
// registers and no cascade. INIT and INITP are all of a cell's rows, joined.

// A word is held as bytes of 9 bits. An address counts data bits, so it is aligned to the top.
`define XILINX_READ(WIDTH, address, data, parity) \
    if (WIDTH > 0 && WIDTH < 9) data <= memory[address / 8][7:0] >> address % 8 / WIDTH * WIDTH; \
    for (integer n = 0; n < WIDTH / 9; n = n + 1) \
        {parity[n], data[8*n +: 8]} <= memory[(address / 8 & -(WIDTH / 9)) + n];

`define XILINX_WRITE(WIDTH, address, enables, data, parity) \
    for (integer n = 0; n < (WIDTH < 9 ? WIDTH : 0); n = n + 1) \
        if (enables[0]) memory[address / 8][(address % 8 & -WIDTH) + n] <= data[n]; \
    for (integer n = 0; n < WIDTH / 9; n = n + 1) \
        if (enables[n]) memory[(address / 8 & -(WIDTH / 9)) + n] <= {parity[n], data[8*n +: 8]};

// Each port has BYTES of data. In the mode "SDP", A reads and B writes, each on both ports' pins.
`define XILINX_BLOCK_RAM(BYTES) #( \
    parameter [8192*BYTES-1:0] INIT = 0, \
    parameter [1024*BYTES-1:0] INITP = 0, \
    parameter RAM_MODE = "TDP", WRITE_MODE_A = "WRITE_FIRST", WRITE_MODE_B = "WRITE_FIRST", \
    parameter integer READ_WIDTH_A = 0, READ_WIDTH_B = 0, WRITE_WIDTH_A = 0, WRITE_WIDTH_B = 0, \
    parameter [9*BYTES-1:0] INIT_A = 0, INIT_B = 0, SRVAL_A = 0, SRVAL_B = 0, \
    parameter DOA_REG = 0, DOB_REG = 0, RAM_EXTENSION_A = "NONE", RAM_EXTENSION_B = "NONE" \
) ( \
    input CLKARDCLK, CLKBWRCLK, ENARDEN, ENBWREN, RSTRAMARSTRAM, RSTRAMB, \
    input REGCEAREGCE, REGCEB, RSTREGARSTREG, RSTREGB, \
    input [BYTES+11:0] ADDRARDADDR, ADDRBWRADDR, \
    input [BYTES-1:0] WEA, DIPADIP, DIPBDIP, \
    input [2*BYTES-1:0] WEBWE, \
    input [8*BYTES-1:0] DIADI, DIBDI, \
    output [8*BYTES-1:0] DOADO, DOBDO, \
    output [BYTES-1:0] DOPADOP, DOPBDOP \
); \
    localparam SIMPLE = RAM_MODE == "SDP", BOTH = WRITE_WIDTH_B > 9 * BYTES; \
    reg [8:0] memory [0:1024*BYTES-1]; \
    reg [16*BYTES-1:0] data_a = {INIT_B[8*BYTES-1:0], INIT_A[8*BYTES-1:0]}; \
    reg [2*BYTES-1:0] parity_a = {INIT_B[8*BYTES +: BYTES], INIT_A[8*BYTES +: BYTES]}; \
    reg [8*BYTES-1:0] data_b = INIT_B[8*BYTES-1:0]; \
    reg [BYTES-1:0] parity_b = INIT_B[8*BYTES +: BYTES]; \
    wire [31:0] a = ADDRARDADDR % (8192 * BYTES), b = ADDRBWRADDR % (8192 * BYTES); \
    wire [16*BYTES-1:0] data_in = BOTH ? {DIBDI, DIADI} : DIBDI; \
    wire [2*BYTES-1:0] parity_in = BOTH ? {DIPBDIP, DIPADIP} : DIPBDIP; \
    assign {DOPADOP, DOADO} = {parity_a[BYTES-1:0], data_a[8*BYTES-1:0]}; \
    assign {DOPBDOP, DOBDO} = \
        SIMPLE ? {parity_a[BYTES +: BYTES], data_a[8*BYTES +: 8*BYTES]} : {parity_b, data_b}; \
    initial begin \
        if (DOA_REG || DOB_REG || RAM_EXTENSION_A != "NONE" \
            || READ_WIDTH_A && WRITE_WIDTH_A || READ_WIDTH_B && WRITE_WIDTH_B) \
            $fatal(1, "a block RAM is used in a way that has no model"); \
        for (integer n = 0; n < 1024 * BYTES; n = n + 1) memory[n] = {INITP[n], INIT[8*n +: 8]}; \
    end \
    always @(posedge CLKARDCLK) if (ENARDEN) begin \
        `XILINX_WRITE(WRITE_WIDTH_A, a, WEA, DIADI, DIPADIP) \
        `XILINX_READ(READ_WIDTH_A, a, data_a, parity_a) \
        if (RSTRAMARSTRAM) begin \
            data_a <= {SRVAL_B[8*BYTES-1:0], SRVAL_A[8*BYTES-1:0]}; \
            parity_a <= {SRVAL_B[8*BYTES +: BYTES], SRVAL_A[8*BYTES +: BYTES]}; \
        end \
    end \
    always @(posedge CLKBWRCLK) if (ENBWREN) begin \
        `XILINX_WRITE(WRITE_WIDTH_B, b, WEBWE, data_in, parity_in) \
        `XILINX_READ(READ_WIDTH_B, b, data_b, parity_b) \
        if (RSTRAMB) {parity_b, data_b} <= SRVAL_B; \
    end

module RAMB18E1 `XILINX_BLOCK_RAM(2)
endmodule

module RAMB36E1 `XILINX_BLOCK_RAM(4)
endmodule
