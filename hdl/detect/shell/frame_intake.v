// Admits samples frame by frame. A frame that has begun is never held up. A short one is followed
// by a gap, so that no channel comes again within 8 clocks: the longest feedback loop a stage may
// have. Also runs the blanking window, and checks that each frame has the channel order of the one
// before.
// Latency 1 clock. in_ready follows `stop` combinationally. Model: detector.DetectorModel.
`default_nettype none
module frame_intake #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = 5
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 stop,  // start no new frame
    output reg                  between_frames,
    input  wire [15:0]          blanking_frames,

    input  wire                 in_valid,
    output wire                 in_ready,
    input  wire [CHANNEL_W-1:0] in_channel,
    input  wire signed [15:0]   in_sample,
    input  wire [31:0]          in_time,
    input  wire                 in_stim,

    output wire                 out_valid,
    output reg                  out_first,
    output wire [CHANNEL_W-1:0] out_channel,
    output reg  signed [15:0]   out_sample,
    output reg  [31:0]          out_time,
    output reg                  out_blanked,
    output wire                 out_misplaced  // this sample broke the order
);
    localparam integer LAST = CHANNELS - 1;
    localparam integer GAP  = CHANNELS < 8 ? 8 - CHANNELS : 0;

    reg [CHANNEL_W-1:0] position;
    reg [2:0]           spacing_left;
    reg [15:0]          blanking_left;

    assign in_ready = !rst && (!between_frames || (spacing_left == 3'd0 && !stop));

    wire accept = in_valid && in_ready;
    wire last   = position == LAST[CHANNEL_W-1:0];

    wire                 had_frame, unused_one;
    wire [CHANNEL_W-1:0] expected;

    frame_taps #(
        .WIDTH(1 + CHANNEL_W),
        .CHANNELS(CHANNELS)
    ) order (
        .clk(clk),
        .rst(rst),
        .in_valid(accept),
        .in_data({1'b1, in_channel}),
        .out_valid(out_valid),
        .out_now({unused_one, out_channel}),
        .out_past({had_frame, expected})
    );

    assign out_misplaced = had_frame && out_channel != expected;

    always @(posedge clk) begin
        if (spacing_left != 3'd0) spacing_left <= spacing_left - 1'b1;
        if (accept) begin
            position       <= last ? {CHANNEL_W{1'b0}} : position + 1'b1;
            between_frames <= last;
            out_first      <= between_frames;
            out_sample     <= in_sample;
            out_time       <= in_time;
        end
        if (accept && last) spacing_left <= GAP[2:0];
        if (accept && between_frames) begin
            out_blanked <= in_stim || blanking_left != 16'd0;
            if (in_stim) blanking_left <= blanking_frames;
            else if (blanking_left != 16'd0) blanking_left <= blanking_left - 1'b1;
        end
        if (rst) begin
            position       <= {CHANNEL_W{1'b0}};
            between_frames <= 1'b1;
            spacing_left   <= 3'd0;
            blanking_left  <= 16'd0;
        end
    end
endmodule
`default_nettype wire
