// The firing-independent threshold: the last timeframe's RMS energy times the multiplier. Energy
// over the threshold counts as the old RMS instead, which keeps spikes out of the estimate.
// Latency 1 clock, 1 value per clock; a channel may come again after 3. When a timeframe ends,
// `hold` stops the stream for 47 clocks per channel while the square roots are taken.
// Legal: TIMEFRAME_LOG2 >= 1. Model: sneo.threshold.RmsThreshold.
`default_nettype none
module rms_threshold #(
    parameter integer CHANNELS       = 32,
    parameter integer TIMEFRAME_LOG2 = 15
) (
    input  wire               clk,
    input  wire               rst,
    // From the head of the pipeline, where the stream can be stopped.
    input  wire               step_valid,
    input  wire               step_first,
    input  wire [7:0]         step_half_steps,  // this channel's multiplier times 2
    input  wire               drained,
    output reg                hold,

    input  wire               in_valid,
    input  wire signed [35:0] in_energy,
    output wire               out_valid,
    output reg  signed [35:0] out_energy,
    output wire [33:0]        out_threshold
);
    // A term is never over the threshold's ceiling, nor an energy under minus that ceiling.
    localparam integer TERM_W  = 34;
    localparam integer LIMB_W  = TERM_W / 2;
    localparam integer TOTAL_W = 2 * TERM_W + TIMEFRAME_LOG2;
    parameter  integer COUNT_W = $clog2(CHANNELS + 1);

    localparam [TOTAL_W-1:0] HALF    = {{(TOTAL_W-1){1'b0}}, 1'b1} << (TIMEFRAME_LOG2 - 1);
    localparam [TERM_W-1:0]  CEILING = {TERM_W{1'b1}};

    reg [6:1] valid;  // valid[k]: a value is k clocks in
    assign out_valid = valid[1];

    // Once per timeframe, for each channel in turn: fetch, square root, scale, store.
    reg                fetch, fetched;
    wire               rooted, scaled;
    wire [TERM_W-1:0]  rms, new_rms, new_threshold;
    wire [TOTAL_W-1:0] total;
    reg  [TOTAL_W-1:0] new_total;
    wire [7:0]         half_steps;

    ring_memory #(
        .WIDTH(2 * TERM_W),
        .DEPTH(CHANNELS),
        .INITIAL({{TERM_W{1'b0}}, CEILING})
    ) levels (
        .clk(clk),
        .rst(rst),
        .read(in_valid),
        .read_data({rms, out_threshold}),
        .write(scaled),
        .write_data({new_rms, new_threshold})
    );
    ring_memory #(
        .WIDTH(TOTAL_W),
        .DEPTH(CHANNELS),
        .INITIAL(HALF)
    ) totals (
        .clk(clk),
        .rst(rst),
        .read(valid[4] || fetch),
        .read_data(total),
        .write(valid[6] || fetched),
        .write_data(new_total)
    );
    ring_memory #(
        .WIDTH(8),
        .DEPTH(CHANNELS)
    ) multipliers (
        .clk(clk),
        .rst(rst),
        .read(fetch),
        .read_data(half_steps),
        .write(step_valid),
        .write_data(step_half_steps)
    );

    square_root #(.ROOT_W(TERM_W)) take_root (
        .clk(clk),
        .rst(rst),
        .start(fetched),
        .radicand(total[TOTAL_W-1:TIMEFRAME_LOG2]),
        .done(rooted),
        .root(new_rms)
    );
    half_step_scale #(.WIDTH(TERM_W)) scale (
        .clk(clk),
        .rst(rst),
        .start(rooted),
        .value(new_rms),
        .half_steps(half_steps),
        .done(scaled),
        .scaled(new_threshold)
    );

    reg [TIMEFRAME_LOG2-1:0] frame;
    reg [COUNT_W-1:0]        channels_left;

    wire begin_update = hold && drained && valid == 0 && channels_left == 0;

    always @(posedge clk) begin
        if (step_valid && step_first) begin
            frame <= frame + 1'b1;
            hold  <= &frame;
        end
        fetch   <= begin_update || (scaled && channels_left != 1);
        fetched <= fetch;
        if (begin_update) channels_left <= CHANNELS[COUNT_W-1:0];
        if (scaled) begin
            channels_left <= channels_left - 1'b1;
            hold          <= channels_left != 1;
        end
        if (rst) begin
            frame         <= {TIMEFRAME_LOG2{1'b0}};
            hold          <= 1'b0;
            fetch         <= 1'b0;
            fetched       <= 1'b0;
            channels_left <= {COUNT_W{1'b0}};
        end
    end

    // Every sample: choose the term, square it in three DSP slices, add it to the total.
    reg                over;
    reg [TERM_W-1:0]   magnitude, old_rms;
    reg [LIMB_W-1:0]   upper, lower;
    reg [TERM_W-1:0]   upper_squared, lower_squared, mixed;
    reg [2*TERM_W-1:0] square;

    wire negative = out_energy[35];

    always @(posedge clk) begin
        valid <= {valid[5:1], in_valid};
        if (in_valid) out_energy <= in_energy;
        if (valid[1]) begin
            over <= out_energy > $signed({2'b00, out_threshold});
            magnitude <= (out_energy[TERM_W-1:0] ^ {TERM_W{negative}})
                         + {{(TERM_W-1){1'b0}}, negative};
            old_rms <= rms;
        end
        if (valid[2]) {upper, lower} <= over ? old_rms : magnitude;
        if (valid[3]) begin
            upper_squared <= upper * upper;
            lower_squared <= lower * lower;
            mixed         <= upper * lower;
        end
        if (valid[4])
            square <= {upper_squared, lower_squared}
                      + {{(LIMB_W-1){1'b0}}, mixed, {(LIMB_W+1){1'b0}}};
        if (valid[5]) new_total <= total + {{TIMEFRAME_LOG2{1'b0}}, square};
        if (fetch) new_total <= HALF;
        if (rst) valid <= 6'b0;
    end
endmodule
`default_nettype wire
