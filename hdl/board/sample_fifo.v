// Carries sample pairs from data_clk to the detector's stream in clk, one sample per clock.
//
// An entry is 64 bits of sample pair and timestamp, tagged with its place in the frame and the
// stimulation flag. The ADC cannot wait, so a frame goes in only if all of it will fit, and is
// otherwise dropped whole and counted. A dropped frame's stimulation flag moves to the next frame
// that is kept, so that its artefact is still blanked.
//
// Latency 5 clocks to a pair's first sample.
// Legal: 1 <= PORTS <= 4; 2^DEPTH_LOG2 >= 32 * PORTS; slots in order, and ports within each.
`default_nettype none
module sample_fifo #(
    parameter integer PORTS      = 1,
    parameter integer DEPTH_LOG2 = 6,
    parameter integer COUNT_W    = 32,
    parameter integer CHANNEL_W  = $clog2(32 * PORTS)
) (
    input  wire                 data_clk,
    input  wire                 in_valid,
    input  wire [1:0]           in_port,
    input  wire [3:0]           in_slot,
    input  wire signed [15:0]   in_a,      // channel 32 * port + slot
    input  wire signed [15:0]   in_b,      // 16 channels higher
    input  wire [31:0]          in_time,   // these two are taken with a frame's first pair
    input  wire                 in_stim,
    output wire                 in_room,   // a frame that starts now will be kept

    input  wire                 clk,
    input  wire                 running,   // low empties the FIFO; it resumes with a frame
    output wire                 out_valid,
    input  wire                 out_ready,
    output wire [CHANNEL_W-1:0] out_channel,
    output wire signed [15:0]   out_sample,
    output wire [31:0]          out_time,
    output wire                 out_stim,

    input  wire                 ti_clk,
    output wire [COUNT_W-1:0]   lost_frames
);
    // A frame's pairs, and one more that may still be on its way into `fits`.
    localparam integer MOST_USED = (1 << DEPTH_LOG2) - 16 * PORTS - 1;

    reg        keeping, fits;
    reg [31:0] frame_time;
    reg        frame_stim, missed_stim;

    wire                open;
    wire [DEPTH_LOG2:0] used;
    wire                first = in_valid && in_port == 2'd0 && in_slot == 4'd0;
    wire                keep  = first ? fits : keeping;
    wire [32:0]         stamp = first ? {in_stim || missed_stim, in_time}
                                      : {frame_stim, frame_time};

    assign in_room = open && fits;

    always @(posedge data_clk) begin
        fits    <= used <= MOST_USED[DEPTH_LOG2:0];
        keeping <= keep;
        if (first) begin
            {frame_stim, frame_time} <= stamp;
            missed_stim              <= (in_stim || missed_stim) && !fits;
        end
        if (!open) begin
            keeping     <= 1'b0;
            missed_stim <= 1'b0;
        end
    end

    loss_counter #(.WIDTH(COUNT_W)) losses (
        .clk(data_clk),
        .running(open),
        .lost(first && !fits),
        .ti_clk(ti_clk),
        .count(lost_frames)
    );

    wire                waiting, unused_ready;
    wire [70:0]         oldest;
    wire [DEPTH_LOG2:0] unused_count;
    reg                 copied;

    cdc_fifo #(
        .WIDTH(6 + 1 + 64),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) fifo (
        .in_clk(data_clk),
        .in_open(open),
        .in_valid(in_valid && keep),
        .in_ready(unused_ready),
        .in_data({in_port, in_slot, stamp, in_b, in_a}),
        .in_count(used),
        .out_clk(clk),
        .out_flush(!running),
        .out_valid(waiting),
        .out_ready(copied),
        .out_data(oldest),
        .out_count(unused_count)
    );

    // A register stands between the memory's slow output and the detector. A pair stays in it for
    // two clocks, which is time to pop the next a clock late, so out_ready never reaches the
    // memory.
    reg [70:0] entry;
    reg        pair_valid;
    reg        second;  // of the pair

    wire [1:0]  port;
    wire [3:0]  slot;
    wire [15:0] a, b;
    wire [6:0]  channel     = {port, second, slot};
    wire        unused_port = |channel[6:5];  // with fewer than three ports
    wire        vacant      = !pair_valid || out_ready && second;

    assign {port, slot, out_stim, out_time, b, a} = entry;

    assign out_valid   = pair_valid && running;
    assign out_channel = channel[CHANNEL_W-1:0];
    assign out_sample  = second ? b : a;

    always @(posedge clk) begin
        copied <= vacant && waiting;
        if (vacant) pair_valid <= waiting;
        if (vacant && waiting) entry <= oldest;
        if (pair_valid && out_ready) second <= !second;
        if (!running) {copied, pair_valid, second} <= 3'b000;
    end
endmodule
`default_nettype wire
