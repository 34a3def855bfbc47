// Picks what the host sees of the detector's trace tap, and stamps it with its frame's time: the
// traced channel in every frame, and a survey of all channels once in 2^SURVEY_LOG2 frames, which
// is how the host knows each one's present threshold.
//
// Latency 1 clock. Legal: SURVEY_LOG2 >= 2; channel CHANNELS - 1 ends each frame; the detector
// holds at most 4 frames at a time.
// Model: sneo_models.board.frames.decode_trace.
`default_nettype none
`include "records.vh"
module trace_recorder #(
    parameter integer CHANNELS    = 32,
    parameter integer CHANNEL_W   = $clog2(CHANNELS),
    parameter integer SURVEY_LOG2 = 10
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 tracing,
    input  wire [CHANNEL_W-1:0] traced_channel,
    input  wire                 frame_start,  // as it enters the detector
    input  wire [31:0]          frame_time,
    input  wire                 in_valid,
    input  wire [CHANNEL_W-1:0] in_channel,
    input  wire [15:0]          in_filtered,
    input  wire [35:0]          in_statistic,
    input  wire [35:0]          in_threshold,
    output reg                  out_valid,
    output reg  [127:0]         out_record
);
    localparam integer LAST = CHANNELS - 1;

    reg [31:0]            times [0:3];  // of the frames inside the detector
    reg [1:0]             entered;
    reg [SURVEY_LOG2-1:0] frame;

    wire traced = tracing && in_channel == traced_channel;
    wire wanted = in_valid && (traced || frame == {SURVEY_LOG2{1'b0}});

    always @(posedge clk) begin
        if (frame_start) begin
            times[entered] <= frame_time;
            entered        <= entered + 2'd1;
        end
        if (in_valid && in_channel == LAST[CHANNEL_W-1:0]) frame <= frame + 1'b1;
        out_valid <= wanted;
        if (wanted) begin
            out_record[`SNEO_TRACE_TIME]           <= times[frame[1:0]];
            out_record[`SNEO_TRACE_CHANNEL]        <= {{(7-CHANNEL_W){1'b0}}, in_channel};
            out_record[`SNEO_TRACE_TRACED]         <= traced;
            out_record[`SNEO_TRACE_FILTERED]       <= in_filtered;
            out_record[`SNEO_TRACE_STATISTIC_LOW]  <= in_statistic[31:0];
            out_record[`SNEO_TRACE_STATISTIC_HIGH] <= in_statistic[35:32];
            out_record[`SNEO_TRACE_THRESHOLD_LOW]  <= in_threshold[31:0];
            out_record[`SNEO_TRACE_THRESHOLD_HIGH] <= in_threshold[35:32];
        end
        if (rst) begin
            entered   <= 2'd0;
            frame     <= {SURVEY_LOG2{1'b0}};
            out_valid <= 1'b0;
        end
    end
endmodule
`default_nettype wire
