// Counts the distinct channels that have fired within the last `window_frames` frames.
// `count` is whole in the clock after a frame's last sample. The memory is not cleared: the first
// frame after a reset ignores it and rewrites all of it.
// Legal: 2 <= CHANNELS <= 255. Model: sneo_models.board.trigger.TriggerRule.
`default_nettype none
module coincidence_counter #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = $clog2(CHANNELS)
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire [7:0]           window_frames,  // 0 acts as 1
    input  wire                 sample_valid,
    input  wire [CHANNEL_W-1:0] sample_channel,
    input  wire                 sample_event,
    input  wire                 sample_last,    // of its frame
    output reg  [7:0]           count
);
    reg [7:0] frames_left [0:CHANNELS-1];
    reg       written, frame_over;

    wire [7:0] left   = frames_left[sample_channel];
    wire       recent = written && left > 8'd1;

    always @(posedge clk) begin
        if (sample_valid) begin
            frames_left[sample_channel] <=
                sample_event ? window_frames : (left - 8'd1) & {8{recent}};
            count      <= (frame_over ? 8'd0 : count) + {7'd0, sample_event || recent};
            frame_over <= sample_last;
            if (sample_last) written <= 1'b1;
        end
        if (rst) begin
            written    <= 1'b0;
            frame_over <= 1'b1;
        end
    end
endmodule
`default_nettype wire
