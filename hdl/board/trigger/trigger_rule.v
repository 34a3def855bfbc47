// Turns a detection on a source channel into a stimulation trigger.
//
// With no delay and no veto, `fire` follows the detection by 2 clocks. Otherwise it comes as the
// frame max(delay, 1) - 1 after the detection's own ends: only then is it known how many channels
// fired together. If too many have as a frame ends while a trigger waits, `vetoed` pulses instead.
// Detections are ignored while one waits, through the frame that fires, and for the dead time.
// `cancelled` comes in place of `fire` unless the board has been armed ever since the detection.
//
// Legal: 2 <= CHANNELS <= 255; channel CHANNELS - 1 ends each frame.
// Model: sneo_models.board.trigger.TriggerRule.
`default_nettype none
module trigger_rule #(
    parameter integer CHANNELS  = 32,
    parameter integer CHANNEL_W = $clog2(CHANNELS)
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 enable,         // low also abandons a trigger that waits
    input  wire                 armed,
    input  wire [CHANNELS-1:0]  sources,
    input  wire [15:0]          delay_frames,
    input  wire [15:0]          dead_frames,
    input  wire [7:0]           veto_channels,  // this many firing is a veto; 0 for none
    input  wire [7:0]           veto_frames,    // within this many frames

    input  wire                 sample_valid,   // the detector's trace
    input  wire [CHANNEL_W-1:0] sample_channel,
    input  wire                 sample_event,

    output reg                  fire,
    output reg                  cancelled,
    output reg                  vetoed,
    output reg  [CHANNEL_W-1:0] source_channel  // of the detection behind any of them
);
    localparam integer LAST = CHANNELS - 1;

    wire       sample_last = sample_channel == LAST[CHANNEL_W-1:0];
    wire [7:0] coincident;

    coincidence_counter #(.CHANNELS(CHANNELS)) counter (
        .clk(clk),
        .rst(rst),
        .window_frames(veto_frames),
        .sample_valid(sample_valid),
        .sample_channel(sample_channel),
        .sample_event(sample_event),
        .sample_last(sample_last),
        .count(coincident)
    );

    reg                 hit, frame_ends;
    reg [CHANNEL_W-1:0] hit_channel;
    reg                 has_veto, at_once, this_frame;  // the settings, decoded ahead

    always @(posedge clk) begin
        hit         <= sample_valid && sample_event && sources[sample_channel] && !rst;
        frame_ends  <= sample_valid && sample_last;
        hit_channel <= sample_channel;
        has_veto    <= veto_channels != 8'd0;
        at_once     <= veto_channels == 8'd0 && delay_frames == 16'd0;
        this_frame  <= delay_frames <= 16'd1;
    end

    reg        waiting, dead, was_armed;
    reg [15:0] frames_left;  // of whichever of the two it is, not counting the present frame

    wire starts   = hit && !waiting && !dead;
    wire pending  = enable && (starts || waiting);
    wire too_many = frame_ends && has_veto && coincident >= veto_channels;
    wire runs_out = frame_ends && frames_left == 16'd0;
    wire due      = starts ? at_once || (frame_ends && this_frame) : runs_out;
    wire fires    = pending && due && !too_many;
    wire allowed  = armed && (was_armed || !waiting);

    always @(posedge clk) begin
        fire      <= fires && allowed;
        cancelled <= fires && !allowed;
        vetoed    <= pending && too_many;
        waiting   <= pending && !due && !too_many;
        was_armed <= allowed;

        if (runs_out) dead <= 1'b0;
        if (frame_ends) frames_left <= frames_left - 16'd1;
        if (starts) begin
            source_channel <= hit_channel;
            frames_left    <= this_frame ? 16'd0 : delay_frames - (frame_ends ? 16'd2 : 16'd1);
        end
        if (fires) begin
            dead        <= !frame_ends || dead_frames != 16'd0;
            frames_left <= dead_frames - {15'd0, frame_ends};
        end

        if (rst) begin
            fire      <= 1'b0;
            cancelled <= 1'b0;
            vetoed    <= 1'b0;
            waiting   <= 1'b0;
            dead      <= 1'b0;
        end
    end
endmodule
`default_nettype wire
