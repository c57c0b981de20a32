// Two stages' settings, written over the bus in `sys` and used in another clock. `even` and `odd`
// are what the cores would get for a sample of each tag. Samples of tags `wanted` and `arrived` are
// inside them. The clocks may have any edges, and may stop.
module commit #(parameter BITS = 4, LOWEST = 0, HIGHEST = 0, INITIAL = 0) (
    input sys_clock, write, orders, commits, pending, tag, wanted, arrived,
    input [1:0] touched,
    input [2*BITS-1:0] written, even, odd,
    // For the lemmas:
    input [5:0] ring,
    input [5:0] acting,
    input [1:0] latest, bank, changing, checked,
    input complete
);
    // An order takes six clocks to act, and the bus is quiet for that long.
    reg [5:0] ordered = 0;
    reg [2*BITS-1:0] newer = INITIAL, older = INITIAL;
    always @(posedge sys_clock) begin
        ordered <= {ordered, write && orders};
        if (commits) older <= newer;
        if (commits && touched[0]) newer[0 +: BITS] <= written[0 +: BITS];
        if (commits && touched[1]) newer[BITS +: BITS] <= written[BITS +: BITS];
    end
    always @* assume (!(write && ordered));

    wire [2*BITS-1:0] at_the_input = wanted ? odd : even, at_the_output = arrived ? odd : even;
    reg started = 0;
    always @($global_clock) begin
        started <= 1;
        if (started && $stable(wanted)) still_at_the_input: assert ($stable(at_the_input));
        if (started && $stable(arrived)) still_at_the_output: assert ($stable(at_the_output));
    end

    function [1:0] legal(input [2*BITS-1:0] both);
        legal = {LOWEST <= both[BITS +: BITS] && both[BITS +: BITS] <= HIGHEST,
                 LOWEST <= both[0 +: BITS] && both[0 +: BITS] <= HIGHEST};
    endfunction

    always @* begin
        whole_at_the_input: assert (at_the_input == (wanted == tag ? newer : older));
        whole_at_the_output: assert (at_the_output == (arrived == tag ? newer : older));
        in_range: assert (&{legal(at_the_input), legal(at_the_output)});
        if (!pending) done_unless_pending: assert (wanted == tag && arrived == tag);
    end

`ifdef LEMMAS
    always @* begin
        // From `tag`, through both synchronizers and back, there is at most one change.
        assert ($onehot0(ring[5:1] ^ ring[4:0]));
        assert ((tag ? odd : even) == newer && &legal(newer) && latest == bank);
        // The checks of what was written are up to date by the time that an order acts.
        assert ($onehot0(ordered) && (acting & ~ordered) == 0);
        if (ordered) assert (changing == 0 && (checked & ~legal(written)) == 0);
        if (ordered[5:1] && complete || commits) assert ((touched & ~legal(written)) == 0);
        if (commits) assert (ring[5] == tag && pending);
    end
`else
    // A search for a fault need not try every waveform of the bus clock.
    always @($global_clock) if (started) assume (sys_clock != $past(sys_clock));
`endif
endmodule
