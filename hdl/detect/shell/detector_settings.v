// The settings that every detector has. A value out of range is refused: the old one stays and
// `fault` rises. Addresses that are not listed here belong to others and are let pass.
// After rst the per-channel tables are wiped, one channel per clock. Look-up latency 1 clock.
// Legal: CHANNELS <= 4096, LEVEL_W <= 16. Model: detector.DetectorModel.write.
`default_nettype none
`include "detector_bus.vh"
module detector_settings #(
    parameter integer CHANNELS         = 32,
    parameter integer CHANNEL_W        = 5,
    parameter [1:0]   POLARITY_DEFAULT = 2'd1,
    parameter integer LEVEL_W          = 8,
    parameter [15:0]  LEVEL_ADDRESS    = 16'hFFFF,  // each detector gives its own
    parameter [15:0]  LEVEL_TABLE      = 16'hE000,
    parameter [15:0]  LEVEL_DEFAULT    = 16'd1
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 restart,  // clears `fault` alone
    output reg                  wiping,

    input  wire                 write,
    input  wire                 offered,  // a write that waits for nothing but a reset to end
    input  wire [15:0]          address,
    input  wire [15:0]          data,
    output reg                  fault,

    output reg  [1:0]           rate,          // 0, 1, 2: 20, 25, 30 kHz
    output reg                  rate_changed,  // one clock
    output reg  [1:0]           polarity,      // bit 0 negative, bit 1 positive
    output reg  [15:0]          blanking_frames,

    input  wire                 look_up,
    input  wire [CHANNEL_W-1:0] channel,
    output reg                  muted,
    output wire [LEVEL_W-1:0]   level          // the channel's own, or else the shared one
);
    localparam [15:0]  MUTE_TABLE = `SNEO_CFG_MUTE_TABLE;
    localparam integer LAST       = CHANNELS - 1;

    wire to_rate      = write && address == `SNEO_CFG_RATE_KHZ;
    wire to_polarity  = write && address == `SNEO_CFG_POLARITY;
    wire to_blanking  = write && address == `SNEO_CFG_BLANKING_FRAMES;
    wire to_level     = write && address == LEVEL_ADDRESS;
    wire in_mutes     = address[`SNEO_CFG_TABLE] == MUTE_TABLE[`SNEO_CFG_TABLE];
    wire in_levels    = address[`SNEO_CFG_TABLE] == LEVEL_TABLE[`SNEO_CFG_TABLE];

    wire [1:0] new_rate     = {data == 16'd30, data == 16'd25};
    wire       is_channel   = {1'b0, address[`SNEO_CFG_INDEX]} < CHANNELS[12:0];
    wire       is_level     = data >> LEVEL_W == 16'd0;
    wire       rate_ok      = data == 16'd20 || new_rate != 2'd0;
    wire       polarity_ok  = data[15:2] == 14'd0 && data[1:0] != 2'd0;
    wire       level_ok     = is_level && data != 16'd0;
    wire       mute_ok      = is_channel && data[15:1] == 15'd0;
    wire       own_level_ok = is_channel && is_level;

    wire refused = (to_rate && !rate_ok) || (to_polarity && !polarity_ok) || (to_level && !level_ok)
                   || (in_mutes && !mute_ok) || (in_levels && !own_level_ok);

    reg                 mutes [0:CHANNELS-1];
    reg [LEVEL_W-1:0]   own_levels [0:CHANNELS-1];
    reg [LEVEL_W-1:0]   shared_level, own_level;
    reg [CHANNEL_W-1:0] wipe_at;

    wire [CHANNEL_W-1:0] entry      = wiping ? wipe_at : address[CHANNEL_W-1:0];
    wire [LEVEL_W-1:0]   entry_data = wiping ? {LEVEL_W{1'b0}} : data[LEVEL_W-1:0];

    assign level = own_level != 0 ? own_level : shared_level;

    always @(posedge clk) begin
        rate_changed <= to_rate && rate_ok && new_rate != rate;
        if (write) begin
            if (to_rate && rate_ok) rate <= new_rate;
            if (to_polarity && polarity_ok) polarity <= data[1:0];
            if (to_blanking) blanking_frames <= data;
            if (to_level && level_ok) shared_level <= data[LEVEL_W-1:0];
            if (refused) fault <= 1'b1;
        end
        // The resets come too late in the clock for the tables, and to write twice does no harm.
        if (wiping || (offered && in_mutes && mute_ok)) mutes[entry] <= entry_data[0];
        if (wiping || (offered && in_levels && own_level_ok)) own_levels[entry] <= entry_data;
        if (wiping) begin
            wipe_at <= wipe_at + 1'b1;
            wiping  <= wipe_at != LAST[CHANNEL_W-1:0];
        end
        if (look_up) begin
            muted     <= mutes[channel];
            own_level <= own_levels[channel];
        end
        if (rst || restart) fault <= 1'b0;
        if (rst) begin
            wiping          <= 1'b1;
            wipe_at         <= {CHANNEL_W{1'b0}};
            rate            <= 2'd1;
            rate_changed    <= 1'b0;
            polarity        <= POLARITY_DEFAULT;
            blanking_frames <= `SNEO_CFG_BLANKING_DEFAULT;
            shared_level    <= LEVEL_DEFAULT[LEVEL_W-1:0];
        end
    end
endmodule
`default_nettype wire
