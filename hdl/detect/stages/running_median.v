// Each channel's median energy, plus a margin of 128 steps for being unsure of it.
// Latency 4 clocks, 1 value per clock; a channel may come again after 6.
// Legal: PATIENCE_LOG2 >= 0, SPIKE_LOG2 <= 5. Model: stages.noise.RunningMedian.
//
// The median steps towards each value by 2^-gear of itself, for gears 5 to 13. The gear goes up
// each time that the count of crossings doubles, and back to 7 when the energy keeps to one side.
// From gear 10 on, spikes are left out. A blanked sample changes nothing.
`default_nettype none
module running_median #(
    parameter integer CHANNELS      = 32,
    parameter integer PATIENCE_LOG2 = 5,
    parameter integer SPIKE_LOG2    = 4   // a spike is 2^SPIKE_LOG2 times the median
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire signed [35:0] in_energy,
    input  wire               late_blanked,  // one clock after in_valid
    output wire               out_valid,
    output reg  [33:0]        out_noise    // in quarters; from before this value
);
    localparam integer FRACTION    = 12;
    localparam integer MARGIN_LOG2 = 7;
    localparam integer MEDIAN_W    = 30 + FRACTION;  // it stops rising once its top bit is set
    localparam integer STEP_W      = MEDIAN_W - 5;
    localparam integer COUNT_W     = 8 + PATIENCE_LOG2;
    localparam integer CUSUM_W     = 10;

    localparam [MEDIAN_W-1:0] FLOOR        = 2 << FRACTION;
    localparam [COUNT_W-1:0]  TRACKING     = 2 << PATIENCE_LOG2;  // the count that starts gear 7
    localparam [CUSUM_W-1:0]  CUSUM_MAX    = 10'd511;
    localparam [4:0]          SPIKE_FRAMES = 5'd31;

    reg [5:1] valid;  // valid[k]: a value is k clocks in
    assign out_valid = valid[4];

    wire [MEDIAN_W-1:0] median;
    wire [COUNT_W-1:0]  crossings;
    wire [CUSUM_W-1:0]  cusum;  // signed
    wire [4:0]          ignoring;
    wire                was_above;
    reg  [MEDIAN_W-1:0] old_median, unmoved_median, moved_median, stored_median;
    reg  [COUNT_W-1:0]  old_crossings, new_crossings, waiting_crossings, stored_crossings;
    reg  [CUSUM_W-1:0]  old_cusum, new_cusum, waiting_cusum, stored_cusum;
    reg  [4:0]          old_ignoring, new_ignoring, waiting_ignoring, stored_ignoring;
    reg                 old_above, new_above, waiting_above, stored_above;

    ring_memory #(
        .WIDTH(MEDIAN_W),
        .DEPTH(CHANNELS),
        .INITIAL(FLOOR),
        .AHEAD(1'b1)
    ) medians (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data(median),
        .write(valid[5]),
        .write_data(stored_median)
    );
    ring_memory #(
        .WIDTH(COUNT_W + CUSUM_W + 6),
        .DEPTH(CHANNELS),
        .AHEAD(1'b1)
    ) counts (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data({crossings, cusum, ignoring, was_above}),
        .write(valid[5]),
        .write_data({stored_crossings, stored_cusum, stored_ignoring, stored_above})
    );

    // Clock 1: where the energy lies, and the gear less 5.
    reg  signed [35:0] energy;
    wire [29:0]        whole     = median[MEDIAN_W-1:FRACTION];
    wire [7:0]         doublings = crossings[COUNT_W-1:PATIENCE_LOG2];
    reg  [3:0]         slowing;
    reg                above, spike, blanked;

    function [3:0] bit_length(input [7:0] value);
        integer i;
        begin
            bit_length = 4'd0;
            for (i = 0; i < 8; i = i + 1) if (value[i]) bit_length = i[3:0] + 4'd1;
        end
    endfunction

    // Clock 2: the step, and the counts. A step back towards zero counts double in the cusum, so
    // that it grows only while one side has two values in three.
    reg  [STEP_W-1:0] step;
    reg               moves, rises, boosted;
    wire              ignored   = slowing >= 4'd5 && (spike || old_ignoring != 5'd0);
    wire              counts_up = above != old_above && !old_crossings[COUNT_W-1];
    wire              back      = above ? old_cusum[CUSUM_W-1] : !old_cusum[CUSUM_W-1] && old_cusum != 0;
    wire              shifted   = old_cusum == (above ? CUSUM_MAX : -CUSUM_MAX);
    wire [CUSUM_W-1:0] push      = {{(CUSUM_W-2){!above}}, back || !above, !back};  // 1, 2, -1 or -2

    // Clocks 3 and 4: the new median, then its floor.
    wire [MEDIAN_W-1:0] stride  = boosted ? {3'b0, step, 2'b0} : {5'b0, step};
    wire                floored = moved_median < FLOOR;

    always @(posedge clk) begin
        valid <= {valid[4:1], in_valid};
        if (in_valid) energy <= in_energy;
        if (valid[1]) begin
            above         <= energy > $signed({6'b0, whole});
            spike         <= energy > $signed({6'b0, whole} << SPIKE_LOG2);
            slowing       <= bit_length(doublings);
            blanked       <= late_blanked;
            old_median    <= median;
            old_crossings <= crossings;
            old_cusum     <= cusum;
            old_ignoring  <= ignoring;
            old_above     <= was_above;
        end
        if (valid[2]) begin
            step           <= old_median[MEDIAN_W-1:5] >> slowing;
            moves          <= !blanked && !ignored && !(above && old_median[MEDIAN_W-1]);
            rises          <= above;
            boosted        <= spike && slowing == 4'd0;
            unmoved_median <= old_median;
            new_crossings  <= old_crossings;
            new_cusum      <= old_cusum;
            new_ignoring   <= old_ignoring;
            new_above      <= old_above;
            if (!blanked) begin
                if (counts_up) new_crossings <= old_crossings + 1'b1;
                if (shifted && slowing > 4'd2) new_crossings <= TRACKING;
                new_cusum    <= shifted ? {CUSUM_W{1'b0}} : old_cusum + push;
                new_ignoring <= spike ? SPIKE_FRAMES : old_ignoring - {4'b0, old_ignoring != 5'd0};
                new_above    <= above;
            end
        end
        if (valid[3]) begin
            out_noise <= {2'b0, unmoved_median[MEDIAN_W-1:FRACTION-2]}
                         + step[STEP_W-1:FRACTION-2-MARGIN_LOG2];
            // One adder for both directions.
            moved_median    <= unmoved_median + (stride & {MEDIAN_W{moves}} ^ {MEDIAN_W{!rises}})
                           + {{(MEDIAN_W-1){1'b0}}, !rises};
            waiting_crossings <= new_crossings;
            waiting_cusum     <= new_cusum;
            waiting_ignoring  <= new_ignoring;
            waiting_above     <= new_above;
        end
        if (valid[4]) begin
            stored_median    <= floored ? FLOOR : moved_median;
            stored_crossings <= floored ? {COUNT_W{1'b0}} : waiting_crossings;
            stored_cusum     <= waiting_cusum;
            stored_ignoring  <= waiting_ignoring;
            stored_above     <= waiting_above;
        end
        if (rst) valid <= 5'b0;
    end
endmodule
`default_nettype wire
