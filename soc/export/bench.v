`timescale 1ns / 1ps

// Plays {{name}}_input.hex, and compares each output with {{name}}_output.hex. Run it in their
// folder. It prints PASS, or stops with $fatal. Samples move with random gaps and backpressure; or,
// if the converter tracks its clocks, at the TIMED clocks that two more files give.
module {{name}}_tb;
    localparam INPUTS = {{inputs}}, OUTPUTS = {{outputs}}, TIMED = {{timed}};
    localparam PATIENCE = {{patience}};  // clocks with no transfer, after which it has hung

    reg aclk = 0, aresetn = 0;
    always #5 aclk = ~aclk;
{{clocks}}

    reg [{{input_top}}:0] s_axis_tdata = 0, sample;
    reg [{{output_top}}:0] expected;
    wire [{{output_top}}:0] m_axis_tdata;
    reg s_axis_tvalid = 0, m_axis_tready = 0;
    wire s_axis_tready, m_axis_tvalid, m_axis_tuser, m_axis_tlast;
{{bus}}
    {{name}} dut (
{{connections}}
    );

    integer inputs, outputs, found, asked, sent = 0, received = 0, idle = 0, seen = 0;
    integer arrivals, requests, arrival, request, now = -PATIENCE / 2;
    reg [15:0] gaps = 16'hace1, stalls = 16'h1d0f;

    function [15:0] next(input [15:0] state);
        next = state[0] ? state >> 1 ^ 16'hb400 : state >> 1;
    endfunction

    always @(posedge s_axis_aclk) begin
        gaps <= next(gaps);
        if (aresetn && (!s_axis_tvalid || s_axis_tready)) begin
            s_axis_tvalid <= 0;
            if (sent < INPUTS && (TIMED != 0 ? now == arrival : gaps[1:0] != 0)) begin
                if (TIMED != 0) found = $fscanf(arrivals, "%h", arrival);
                found = $fscanf(inputs, "%h", sample);
                if (found != 1) $fatal(1, "FAIL: {{name}}_input.hex is cut short");
                s_axis_tdata <= sample;
                s_axis_tvalid <= 1;
                sent <= sent + 1;
            end
        end
    end

    always @(posedge m_axis_aclk) begin
        stalls <= next(stalls);
        m_axis_tready <= TIMED != 0 ? now == request : stalls[1:0] != 0;
        if (TIMED != 0 && now == request) asked = $fscanf(requests, "%h", request);
        if (m_axis_tvalid && m_axis_tready) begin
            if ($fscanf(outputs, "%h", expected) != 1)
                $fatal(1, "FAIL: output %0d is one more than {{name}}_output.hex has", received);
            if (m_axis_tdata !== expected)
                $fatal(1, "FAIL: output %0d is %h, not %h", received, m_axis_tdata, expected);
            received <= received + 1;
        end
    end

    always @(posedge aclk) begin
        now <= now + 1;
        seen <= sent + received;
        idle <= seen == sent + received ? idle + 1 : 0;
        if (idle > PATIENCE) $fatal(1, "FAIL: it hangs after %0d outputs", received);
    end

    initial begin
        inputs = $fopen("{{name}}_input.hex", "r");
        outputs = $fopen("{{name}}_output.hex", "r");
        if (inputs == 0 || outputs == 0) $fatal(1, "FAIL: run this in the folder of its .hex files");
        if (TIMED != 0) begin
            arrivals = $fopen("{{name}}_input_clocks.hex", "r");
            requests = $fopen("{{name}}_output_clocks.hex", "r");
            if ($fscanf(arrivals, "%h", arrival) + $fscanf(requests, "%h", request) != 2)
                $fatal(1, "FAIL: a file of clocks is missing");
        end
        repeat (8) @(negedge aclk);
        aresetn = 1;
        while (sent < INPUTS || s_axis_tvalid || received < OUTPUTS) @(negedge aclk);
        repeat (256) @(negedge aclk);
{{checks}}
        $display("PASS: %0d samples in, %0d out", sent, received);
        $finish;
    end
endmodule
