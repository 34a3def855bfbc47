// Says which multiplier made the threshold that a sample was held against, for the USB record.
// That is not always the register: a channel may have its own, and a detector may take up a new
// one only when a timeframe ends. This follows the settings bus as the detector does.
// The trace_* ports take each sample once, at any one place in the detector's pipeline.
// Combinational from trace_channel to half_steps. Legal: channel CHANNELS - 1 ends each frame.
// Model: sneo_models.board.records.DETECTION's half_steps.
`default_nettype none
`include "detector_bus.vh"
module multiplier_in_force #(
    parameter integer CHANNELS       = 32,
    parameter integer CHANNEL_W      = $clog2(CHANNELS),
    parameter [15:0]  ADDRESS        = 16'd0,  // these three come from detector_select
    parameter [15:0]  TABLE          = 16'd0,
    parameter [7:0]   DEFAULT        = 8'd0,
    parameter integer TIMEFRAME_LOG2 = 15      // 0 if a new multiplier applies from the next frame
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 restart,
    input  wire                 cfg_taken,
    input  wire [15:0]          cfg_address,
    input  wire [15:0]          cfg_data,
    input  wire                 trace_valid,
    input  wire [CHANNEL_W-1:0] trace_channel,
    output wire [7:0]           half_steps
);
    localparam integer LAST = CHANNELS - 1;

    reg [7:0]          shared;
    reg [7:0]          own [0:CHANNELS-1];
    reg [CHANNELS-1:0] has_own;  // in flip-flops, so that a reset clears the table at once

    wire takes_byte = cfg_taken && cfg_data[15:8] == 8'd0;
    wire nonzero    = cfg_data[7:0] != 8'd0;
    wire in_table   = cfg_address[`SNEO_CFG_TABLE] == TABLE[`SNEO_CFG_TABLE]
                      && cfg_address[`SNEO_CFG_INDEX] <= LAST[`SNEO_CFG_INDEX];

    always @(posedge clk) begin
        if (takes_byte && cfg_address == ADDRESS && nonzero) shared <= cfg_data[7:0];
        if (takes_byte && in_table) begin
            own[cfg_address[CHANNEL_W-1:0]]     <= cfg_data[7:0];
            has_own[cfg_address[CHANNEL_W-1:0]] <= nonzero;
        end
        if (rst) begin
            shared  <= DEFAULT;
            has_own <= {CHANNELS{1'b0}};
        end
    end

    wire [7:0] set = has_own[trace_channel] ? own[trace_channel] : shared;

    generate
        if (TIMEFRAME_LOG2 == 0) begin : at_once
            wire unused_timing = restart || trace_valid;
            assign half_steps = set;
        end else begin : by_timeframe
            // Not cleared: the first timeframe has no events, and writes every entry as it ends.
            reg [7:0]                taken_up [0:CHANNELS-1];
            reg [TIMEFRAME_LOG2-1:0] frame;
            reg [7:0]                rate_khz;

            // A new rate restarts the detector.
            wire [7:0] khz = cfg_data[7:0];
            wire new_rate  = takes_byte && cfg_address == `SNEO_CFG_RATE_KHZ && khz != rate_khz
                             && (khz == 8'd20 || khz == 8'd25 || khz == 8'd30);

            always @(posedge clk) begin
                if (trace_valid && &frame) taken_up[trace_channel] <= set;
                if (trace_valid && trace_channel == LAST[CHANNEL_W-1:0]) frame <= frame + 1'b1;
                if (new_rate) rate_khz <= khz;
                if (rst || restart || new_rate) frame <= {TIMEFRAME_LOG2{1'b0}};
                if (rst) rate_khz <= 8'd25;
            end

            assign half_steps = taken_up[trace_channel];
        end
    endgenerate
endmodule
`default_nettype wire
