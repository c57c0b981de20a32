// A stall changes no register, so only the enabled clocks matter. Three of those give the integer
// nearest to value / 2^SHIFT, the even one on a tie, held to OUT bits.
module saturator #(parameter IN = 8, OUT = 4, SHIFT = 2, STATE = 1) (
    input clock, enable, clipped,
    input signed [IN-1:0] value,
    input signed [OUT-1:0] result,
    input [STATE-1:0] state
);
    localparam signed [71:0] ONE = 72'sd1 <<< (SHIFT > 0 ? SHIFT : 0);
    localparam signed [71:0] TOP = (72'sd1 <<< OUT - 1) - 1, BOTTOM = -TOP - 1;

    reg started = 0;
    reg [2:0] moved = 0;
    reg signed [IN-1:0] first, second, third;
    always @(posedge clock) begin
        started <= 1;
        moved <= {moved, enable};
        {third, second, first} <= {second, first, value};
        if (started && !$past(enable)) stalls: assert ($stable(state));
    end

    wire signed [71:0] exact = third * (72'sd1 <<< (SHIFT < 0 ? -SHIFT : 0));
    wire signed [71:0] twice_the_error = 2 * (exact - result * ONE);
    // BOTTOM is even and TOP is odd, so a tie beyond them goes to BOTTOM, and past TOP.
    wire above = 2 * exact >= (2 * TOP + 1) * ONE, below = 2 * exact < (2 * BOTTOM - 1) * ONE;
    always @* if (&moved) begin
        flags: assert (clipped == (above || below));
        if (above || below) saturates: assert (result == (above ? TOP : BOTTOM));
        else begin
            nearest: assert (-ONE <= twice_the_error && twice_the_error <= ONE);
            if (twice_the_error == ONE || twice_the_error == -ONE) even: assert (!result[0]);
        end
    end
endmodule
