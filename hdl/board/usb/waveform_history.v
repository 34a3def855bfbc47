// The last 128 frames of a detector's filtered signal, and how many of them can be trusted.
//
// `held` counts the finished frames, back from the newest, whose timestamps are consecutive. It
// stops two short of the ring: one slot is being written, and the next may be before a reader that
// has just looked at `held` gets to it. So the samples need no clearing.
//
// Latency 1 clock from read_* to read_sample. Legal: CHANNELS >= 8; channel CHANNELS - 1 ends each
// frame; the detector holds at most 4 frames, and a frame for at least 3 clocks.
`default_nettype none
module waveform_history #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = $clog2(CHANNELS)
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 frame_start,  // as it enters the detector
    input  wire [31:0]          frame_time,
    input  wire                 in_valid,
    input  wire [CHANNEL_W-1:0] in_channel,
    input  wire [15:0]          in_sample,

    output reg  [31:0]          next_time,  // one past that of the newest finished frame
    output reg  [6:0]           next_slot,  // where the frame after that one goes
    output reg  [6:0]           held,

    input  wire [CHANNEL_W-1:0] read_channel,
    input  wire [6:0]           read_slot,
    output reg  [15:0]          read_sample
);
    localparam integer LAST      = CHANNELS - 1;
    localparam [6:0]   MOST_HELD = 7'd126;

    reg [15:0] samples [0:128*CHANNELS-1];

    wire        frame_ends = in_valid && in_channel == LAST[CHANNEL_W-1:0];
    wire [31:0] this_time;
    wire        unused_ready, unused_valid;
    reg         consecutive;

    sync_fifo #(
        .WIDTH(32),
        .DEPTH_LOG2(2)
    ) times (
        .clk(clk),
        .rst(rst),
        .in_valid(frame_start),
        .in_ready(unused_ready),
        .in_data(frame_time),
        .out_valid(unused_valid),
        .out_ready(frame_ends),
        .out_data(this_time)
    );

    always @(posedge clk) begin
        if (in_valid) samples[{in_channel, next_slot}] <= in_sample;
        read_sample <= samples[{read_channel, read_slot}];
    end

    always @(posedge clk) begin
        consecutive <= this_time == next_time;
        if (frame_ends) begin
            next_time <= this_time + 32'd1;
            next_slot <= next_slot + 7'd1;
            if (!consecutive) held <= 7'd1;
            else if (held != MOST_HELD) held <= held + 7'd1;
        end
        if (rst) begin
            next_time <= 32'd0;
            next_slot <= 7'd0;
            held      <= 7'd0;
        end
    end
endmodule
`default_nettype wire
