// Turns a detection from a source, which is a channel or one unit of it, into a stimulation trigger.
// For a burst, the detection is the spike that completes it, and all sources count together.
//
// With no delay and no veto, `fire` follows the detection by 2 clocks. Otherwise it comes as the
// frame max(delay, 1) - 1 after the detection's own ends: only then is it known how many channels
// fired together. If too many have as a frame ends while a trigger waits, `vetoed` pulses instead.
// Detections are ignored while one waits (`in_delay`), and then through the frame that fires and for
// the dead time (`in_dead_time`).
// `cancelled` comes in place of `fire` unless the board has been armed ever since the detection.
//
// Legal: 2 <= CHANNELS <= 255; channel CHANNELS - 1 ends each frame; the burst changes while disabled.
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
    input  wire [3*CHANNELS-1:0] unit_sources,  // the same for units 1, 2 and 3
    input  wire [3:0]           burst_earlier,  // spikes of a burst before its last
    input  wire [15:0]          burst_frames,   // from its first to its last, at most
    input  wire [15:0]          delay_frames,
    input  wire [15:0]          dead_frames,
    input  wire [7:0]           veto_channels,  // this many firing is a veto; 0 for none
    input  wire [7:0]           veto_frames,    // within this many frames

    input  wire                 sample_valid,   // the detector's trace
    input  wire [CHANNEL_W-1:0] sample_channel,
    input  wire                 sample_event,
    input  wire [1:0]           sample_unit,    // 0 for none

    output reg                  fire,
    output reg                  cancelled,
    output reg                  vetoed,
    output reg  [CHANNEL_W-1:0] source_channel, // of the detection behind any of them
    output reg                  in_delay,
    output reg                  in_dead_time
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

    wire [CHANNELS-1:0] first_units  = unit_sources[0 +: CHANNELS];
    wire [CHANNELS-1:0] second_units = unit_sources[CHANNELS +: CHANNELS];
    wire [CHANNELS-1:0] third_units  = unit_sources[2*CHANNELS +: CHANNELS];
    wire [3:0]          chosen_units = {
        third_units[sample_channel], second_units[sample_channel], first_units[sample_channel], 1'b0
    };

    wire is_source = sources[sample_channel] || chosen_units[sample_unit];

    reg                 spike, frame_ends;
    reg [CHANNEL_W-1:0] hit_channel;
    reg                 has_veto, at_once, this_frame;  // the settings, decoded ahead

    always @(posedge clk) begin
        spike       <= sample_valid && sample_event && is_source && !rst;
        frame_ends  <= sample_valid && sample_last;
        hit_channel <= sample_channel;
        has_veto    <= veto_channels != 8'd0;
        at_once     <= veto_channels == 8'd0 && delay_frames == 16'd0;
        this_frame  <= delay_frames <= 16'd1;
    end

    wire primed;
    wire hit = spike && primed;

    burst_detector burst (
        .clk(clk),
        .clear(rst || !enable),
        .earlier(burst_earlier),
        .window_frames(burst_frames),
        .spike(spike),
        .frame_ends(frame_ends),
        .primed(primed)
    );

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

        in_delay     <= enable && hit && waiting && !rst;
        in_dead_time <= enable && hit && dead && !rst;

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
