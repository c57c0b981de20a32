// What is offered stays, unchanged, until it is taken or the core is restarted.
module offer #(parameter WIDTH = 1) (input clock, restart, valid, ready, input [WIDTH-1:0] data);
    reg waited = 0;
    always @(posedge clock) begin
        waited <= valid && !ready && !restart;
        if (waited) stays: assert (valid && $stable(data));
    end
endmodule

// A pipeline that moves on `enable` loses nothing, repeats nothing, and never waits without cause.
module skid #(parameter WIDTH = 1) (
    input clock, restart, enable, made, valid, ready,
    input [WIDTH-1:0] word, data
);
    reg owed = 0;
    reg [WIDTH-1:0] oldest;
    always @(posedge clock) begin
        owed <= (owed || made && enable) && !ready && !restart;
        if (!owed) oldest <= word;
    end
    always @* begin
        waits_only_when_full: assert (enable == !owed);
        offers_all: assert (valid == (owed || made));
        if (valid) in_order: assert (data == (owed ? oldest : word));
    end
endmodule

// Any one word, which the solver picks, comes out as it went in, after just those ahead of it.
module fifo #(parameter WIDTH = 1, DEPTH = 4, LATENCY = 1) (
    input clock, restart, write, room, valid, ready, pick,
    input [WIDTH-1:0] word, data,
    // For the lemmas:
    input stored,
    input [7:0] level, write_address, read_address,
    input [LATENCY-1:0] filled,
    input [DEPTH*WIDTH-1:0] memory,
    input [WIDTH-1:0] first_stage
);
    wire in = write && room, out = valid && ready;
    reg following = 0, running = 0;
    reg [7:0] count = 0, ahead;
    reg [LATENCY:0] had_some = 0;
    reg [WIDTH-1:0] picked;
    always @(posedge clock) begin
        count <= restart ? 0 : count + in - out;
        had_some <= restart || out ? 0 : {had_some, count != 0};
        running <= !restart && (running || room);
        if (!following) {following, picked, ahead} <= {in && pick, word, count - out};
        else if (out) {following, ahead} <= {ahead != 0, ahead - 8'd1};
        if (restart) following <= 0;
    end
    always @* begin
        if (valid) invents_nothing: assert (count != 0);
        if (valid && following && ahead == 0) in_order: assert (data == picked);
        if (had_some[LATENCY-1]) offers_all: assert (valid);
        if (running && count < DEPTH) has_room: assert (room);
    end

`ifdef LEMMAS
    wire [7:0] leaving = $countones(filled), place = (read_address + ahead - leaving) % DEPTH;
    always @* begin
        assert (count == level + leaving && level <= DEPTH && stored == (level != 0));
        assert ((read_address + level) % DEPTH == write_address && !(room && level == DEPTH));
        assert (running || count == 0);
        if (running) assert (room || level == DEPTH);
        if (following) assert (ahead < count);
        if (following && ahead >= leaving) assert (memory[place*WIDTH +: WIDTH] == picked);
        if (following && filled[0] && ahead == leaving - 1) assert (first_stage == picked);
    end
`endif
endmodule
