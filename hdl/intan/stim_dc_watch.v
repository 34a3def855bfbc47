// Watches the stimulated electrode's DC amplifier for the drift that unbalanced pulses leave.
//
// Each electrode's resting voltage is the one that it had just before the run's first pulse. The
// stimulated one is drifting once it has been further than `limit` from there in 8 judged frames in
// a row, and until it is back. A frame with a pulse or its tail is not judged.
// Latency: four clocks from `replied`. Legal: 1 <= PORTS <= 4.
`default_nettype none
module stim_dc_watch #(
    parameter integer PORTS = 1
) (
    input  wire                clk,
    input  wire                running,
    input  wire                pulse_begins,
    input  wire                judged,   // this frame
    input  wire [9:0]          limit,    // in codes; 0 turns the watch off
    input  wire [3:0]          index,
    input  wire [2*PORTS-1:0]  target,
    input  wire [4:0]          slot,
    input  wire                replied,
    input  wire [20*PORTS-1:0] levels,   // each chip's DC code, if this is a conversion's reply
    output wire                drifting
);
    function [9:0] of_target(input [20*PORTS-1:0] codes, input [2*PORTS-1:0] chosen);
        integer chip;
        begin
            of_target = 10'd0;
            for (chip = 0; chip < 2 * PORTS; chip = chip + 1)
                of_target = of_target | codes[10*chip +: 10] & {10{chosen[chip]}};
        end
    endfunction

    wire       converted = replied && slot >= 5'd2 && slot <= 5'd17;
    wire [3:0] answered  = slot[3:0] - 4'd2;

    reg [20*PORTS-1:0] resting[0:15];
    reg                pulsed;
    reg [9:0]          level, rest;
    reg [10:0]         rise, fall;  // the top bit is a borrow
    reg                beyond;
    reg [2:0]          valid;
    reg [3:0]          frames;

    wire [20*PORTS-1:0] rests = resting[index];

    assign drifting = frames[3];

    always @(posedge clk) begin
        if (converted && !pulsed) resting[answered] <= levels;
        if (pulse_begins) pulsed <= 1'b1;

        level  <= of_target(levels, target);
        rest   <= of_target(rests, target);
        rise   <= {1'b0, level} - {1'b0, rest};
        fall   <= {1'b0, rest} - {1'b0, level};
        beyond <= !rise[10] && rise[9:0] > limit || !fall[10] && fall[9:0] > limit;
        valid  <= {valid[1:0], converted && answered == index && pulsed && judged && limit != 10'd0};
        if (valid[2]) frames <= beyond ? frames + {3'd0, !drifting} : 4'd0;

        if (!running) {pulsed, valid, frames} <= 8'd0;
    end
endmodule
`default_nettype wire
