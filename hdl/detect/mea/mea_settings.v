// The array detector's settings. As in detector_settings, a value out of range is refused and
// raises `fault`, others' addresses are let pass, and rst wipes the tables, one pixel per clock.
// There is no rate to set. A wiped pixel has no weight, so nothing is found until noise is loaded.
// Look-up latency 1 clock. Legal: CHANNELS <= 4096. Model: mea.model.Mea.write.
`default_nettype none
`include "detector_bus.vh"
module mea_settings #(
    parameter integer CHANNELS  = 12,
    parameter integer CHANNEL_W = 4
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 restart,  // clears `fault` alone
    output reg                  wiping,

    input  wire                 write,
    input  wire [15:0]          address,
    input  wire [15:0]          data,
    output reg                  fault,

    output reg  [1:0]           polarity,
    output reg  [15:0]          blanking_frames,
    output reg  [15:0]          threshold,
    output reg  [4:0]           gap,

    input  wire                 look_up,
    input  wire [CHANNEL_W-1:0] pixel,
    output reg  [15:0]          noise,
    output reg  signed [15:0]   offset,
    input  wire [CHANNEL_W-1:0] event_pixel,
    output reg                  muted
);
    localparam [15:0]  MUTE_TABLE   = `SNEO_CFG_MUTE_TABLE;
    localparam [15:0]  NOISE_TABLE  = `SNEO_CFG_MEA_NOISE_TABLE;
    localparam [15:0]  OFFSET_TABLE = `SNEO_CFG_MEA_OFFSET_TABLE;
    localparam [15:0]  GAP_DEFAULT  = `SNEO_CFG_MEA_MERGE_DEFAULT;
    localparam integer LAST         = CHANNELS - 1;

    wire to_polarity  = write && address == `SNEO_CFG_POLARITY;
    wire to_blanking  = write && address == `SNEO_CFG_BLANKING_FRAMES;
    wire to_threshold = write && address == `SNEO_CFG_MEA_LEVEL;
    wire to_gap       = write && address == `SNEO_CFG_MEA_MERGE;
    wire to_mute      = write && address[`SNEO_CFG_TABLE] == MUTE_TABLE[`SNEO_CFG_TABLE];
    wire to_noise     = write && address[`SNEO_CFG_TABLE] == NOISE_TABLE[`SNEO_CFG_TABLE];
    wire to_offset    = write && address[`SNEO_CFG_TABLE] == OFFSET_TABLE[`SNEO_CFG_TABLE];

    wire is_pixel     = {1'b0, address[`SNEO_CFG_INDEX]} < CHANNELS[12:0];
    wire polarity_ok  = data[15:2] == 14'd0 && data[1:0] != 2'd0;
    wire threshold_ok = data != 16'd0;
    wire gap_ok       = data[15:5] == 11'd0 && data[4:0] != 5'd0;
    wire mute_ok      = is_pixel && data[15:1] == 15'd0;

    wire refused = (to_polarity && !polarity_ok) || (to_threshold && !threshold_ok)
                   || (to_gap && !gap_ok) || (to_mute && !mute_ok)
                   || ((to_noise || to_offset) && !is_pixel);

    reg        mutes   [0:CHANNELS-1];
    reg [15:0] noises  [0:CHANNELS-1];
    reg [15:0] offsets [0:CHANNELS-1];

    wire [CHANNEL_W-1:0] wipe_at;
    wire [CHANNEL_W-1:0] entry      = wiping ? wipe_at : address[CHANNEL_W-1:0];
    wire [15:0]          entry_data = wiping ? 16'd0 : data;

    scan_position #(.PERIOD(CHANNELS)) wiper (
        .clk(clk),
        .rst(rst),
        .step(wiping),
        .at(wipe_at)
    );

    always @(posedge clk) begin
        if (to_polarity && polarity_ok) polarity <= data[1:0];
        if (to_blanking) blanking_frames <= data;
        if (to_threshold && threshold_ok) threshold <= data;
        if (to_gap && gap_ok) gap <= data[4:0];
        if (refused) fault <= 1'b1;
        if (wiping || (to_mute && mute_ok)) mutes[entry] <= entry_data[0];
        if (wiping || (to_noise && is_pixel)) noises[entry] <= entry_data;
        if (wiping || (to_offset && is_pixel)) offsets[entry] <= entry_data;
        if (wipe_at == LAST[CHANNEL_W-1:0]) wiping <= 1'b0;
        if (look_up) begin
            noise  <= noises[pixel];
            offset <= offsets[pixel];
            muted  <= mutes[event_pixel];
        end
        if (rst || restart) fault <= 1'b0;
        if (rst) begin
            wiping          <= 1'b1;
            polarity        <= `SNEO_CFG_MEA_POLARITY_DEFAULT;
            blanking_frames <= `SNEO_CFG_MEA_BLANKING_DEFAULT;
            threshold       <= `SNEO_CFG_MEA_LEVEL_DEFAULT;
            gap             <= GAP_DEFAULT[4:0];
        end
    end
endmodule
`default_nettype wire
