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
    // The count needs only `lasts`, which leaves a clock between reading frames_left and writing it.
    (* no_rw_check *) reg [7:0] frames_left [0:CHANNELS-1];
    reg                 lasts [0:CHANNELS-1];  // frames_left > 1
    reg                 written, frame_over;
    reg                 updating, fired, was_recent;
    reg [CHANNEL_W-1:0] channel;
    reg [7:0]           left;

    wire recent = written && lasts[sample_channel];

    always @(posedge clk) begin
        updating <= sample_valid;
        if (sample_valid) begin
            {channel, fired, was_recent} <= {sample_channel, sample_event, recent};
            left       <= frames_left[sample_channel];
            count      <= frame_over ? {7'd0, sample_event || recent}
                        : sample_event || recent ? count + 8'd1 : count;
            frame_over <= sample_last;
            if (sample_last) written <= 1'b1;
        end
        if (updating) begin
            frames_left[channel] <= fired ? window_frames : left - 8'd1;
            lasts[channel]       <= fired ? window_frames > 8'd1 : was_recent && left > 8'd2;
        end
        if (rst) begin
            written    <= 1'b0;
            frame_over <= 1'b1;
        end
    end
endmodule
`default_nettype wire
