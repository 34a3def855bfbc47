// The detector whose board ID in detector_bus.vh is DETECTOR, and the multiplier behind each of its
// events. This is the only module outside a detector's own folder that names one. The other ports,
// the latency and the legal parameters are the chosen detector's. Model: sneo_models.detect.table.
`default_nettype none
`include "detector_bus.vh"
module detector_select #(
    parameter integer DETECTOR       = 0,
    parameter integer CHANNELS       = 32,
    parameter integer CHANNEL_W      = $clog2(CHANNELS),
    parameter integer TIMEFRAME_LOG2 = 15
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 restart,
    input  wire                 in_valid,
    output wire                 in_ready,
    input  wire [CHANNEL_W-1:0] in_channel,
    input  wire signed [15:0]   in_sample,
    input  wire [31:0]          in_time,
    input  wire                 in_stim,
    input  wire                 cfg_valid,
    output wire                 cfg_ready,
    input  wire [15:0]          cfg_address,
    input  wire [15:0]          cfg_data,
    output wire                 event_valid,
    output wire [CHANNEL_W-1:0] event_channel,
    output wire [31:0]          event_time,
    output wire signed [15:0]   event_amplitude,
    output wire [7:0]           event_half_steps,  // multiplier x 2; 0 if the detector has none
    output wire [1:0]           event_unit,        // from 1; 0 if it fits none, or there are none
    output wire                 trace_valid,
    output wire [CHANNEL_W-1:0] trace_channel,
    output wire signed [15:0]   trace_filtered,
    output wire signed [35:0]   trace_statistic,
    output wire signed [35:0]   trace_threshold,
    output wire                 idle,
    output wire                 order_fault,
    output wire                 setting_fault
);
    localparam integer SNEO       = `SNEO_CFG_SNEO_BOARD_ID;
    localparam integer ROBUST     = `SNEO_CFG_ROBUST_BOARD_ID;
    localparam integer THRESHOLD  = `SNEO_CFG_THRESHOLD_BOARD_ID;
    localparam integer ADABANDFLT = `SNEO_CFG_ADABANDFLT_BOARD_ID;
    localparam integer MATCHED    = `SNEO_CFG_MATCHED_BOARD_ID;

    // Where each detector keeps its multiplier: {register, table, value after reset}.
    localparam [47:0] NO_MULTIPLIER = 48'd0;
    localparam [47:0] MULTIPLIER =
        DETECTOR == SNEO       ? {`SNEO_CFG_SNEO_LEVEL, `SNEO_CFG_SNEO_LEVEL_TABLE,
                                  `SNEO_CFG_SNEO_LEVEL_DEFAULT} :
        DETECTOR == ROBUST     ? {`SNEO_CFG_ROBUST_LEVEL, `SNEO_CFG_ROBUST_LEVEL_TABLE,
                                  `SNEO_CFG_ROBUST_LEVEL_DEFAULT} :
        DETECTOR == ADABANDFLT ? {`SNEO_CFG_ADABANDFLT_LEVEL, `SNEO_CFG_ADABANDFLT_LEVEL_TABLE,
                                  `SNEO_CFG_ADABANDFLT_LEVEL_DEFAULT} :
        DETECTOR == MATCHED    ? {`SNEO_CFG_MATCHED_LEVEL, `SNEO_CFG_MATCHED_LEVEL_TABLE,
                                  `SNEO_CFG_MATCHED_LEVEL_DEFAULT} :
        NO_MULTIPLIER;

    wire [7:0] half_steps;

    assign event_half_steps = half_steps & {8{MULTIPLIER != NO_MULTIPLIER}};

    // Each sample's multiplier is looked up as it enters, and waits for the sample's trace. There
    // is no time to look it up as the event leaves.
    reg                 written, entered, looked_up;
    reg [15:0]          address, data;
    reg [CHANNEL_W-1:0] channel;
    reg [7:0]           found;
    wire [7:0]          in_force;
    wire                unused_room, unused_waiting;

    always @(posedge clk) begin
        written   <= cfg_valid && cfg_ready;
        entered   <= in_valid && in_ready;
        looked_up <= entered && !rst && !restart;
        if (cfg_valid) {address, data} <= {cfg_address, cfg_data};
        channel <= in_channel;
        found   <= in_force;
    end

    multiplier_in_force #(
        .CHANNELS(CHANNELS),
        .ADDRESS(MULTIPLIER[47:32]),
        .TABLE(MULTIPLIER[31:16]),
        .DEFAULT(MULTIPLIER[7:0]),
        .TIMEFRAME_LOG2(DETECTOR == SNEO ? TIMEFRAME_LOG2 : 0)
    ) multiplier (
        .clk(clk),
        .rst(rst),
        .restart(restart),
        .cfg_taken(written),
        .cfg_address(address),
        .cfg_data(data),
        .trace_valid(entered),
        .trace_channel(channel),
        .half_steps(in_force)
    );
    sync_fifo #(
        .WIDTH(8),
        .DEPTH_LOG2(6)
    ) multipliers (
        .clk(clk),
        .rst(rst || restart),
        .in_valid(looked_up),
        .in_ready(unused_room),
        .in_data(found),
        .out_valid(unused_waiting),
        .out_ready(trace_valid),
        .out_data(half_steps)
    );

    generate
        if (DETECTOR == SNEO) begin : chosen
            sneo_detector #(
                .CHANNELS(CHANNELS),
                .TIMEFRAME_LOG2(TIMEFRAME_LOG2)
            ) detector (
                .clk(clk),
                .rst(rst),
                .restart(restart),
                .in_valid(in_valid),
                .in_ready(in_ready),
                .in_channel(in_channel),
                .in_sample(in_sample),
                .in_time(in_time),
                .in_stim(in_stim),
                .cfg_valid(cfg_valid),
                .cfg_ready(cfg_ready),
                .cfg_address(cfg_address),
                .cfg_data(cfg_data),
                .event_valid(event_valid),
                .event_channel(event_channel),
                .event_time(event_time),
                .event_amplitude(event_amplitude),
                .trace_valid(trace_valid),
                .trace_channel(trace_channel),
                .trace_filtered(trace_filtered),
                .trace_statistic(trace_statistic),
                .trace_threshold(trace_threshold),
                .idle(idle),
                .order_fault(order_fault),
                .setting_fault(setting_fault)
            );
            assign event_unit = 2'd0;
        end else if (DETECTOR == ROBUST) begin : chosen
            robust_detector #(
                .CHANNELS(CHANNELS),
                .TIMEFRAME_LOG2(TIMEFRAME_LOG2)
            ) detector (
                .clk(clk),
                .rst(rst),
                .restart(restart),
                .in_valid(in_valid),
                .in_ready(in_ready),
                .in_channel(in_channel),
                .in_sample(in_sample),
                .in_time(in_time),
                .in_stim(in_stim),
                .cfg_valid(cfg_valid),
                .cfg_ready(cfg_ready),
                .cfg_address(cfg_address),
                .cfg_data(cfg_data),
                .event_valid(event_valid),
                .event_channel(event_channel),
                .event_time(event_time),
                .event_amplitude(event_amplitude),
                .trace_valid(trace_valid),
                .trace_channel(trace_channel),
                .trace_filtered(trace_filtered),
                .trace_statistic(trace_statistic),
                .trace_threshold(trace_threshold),
                .idle(idle),
                .order_fault(order_fault),
                .setting_fault(setting_fault)
            );
            assign event_unit = 2'd0;
        end else if (DETECTOR == THRESHOLD) begin : chosen
            threshold_detector #(.CHANNELS(CHANNELS)) detector (
                .clk(clk),
                .rst(rst),
                .restart(restart),
                .in_valid(in_valid),
                .in_ready(in_ready),
                .in_channel(in_channel),
                .in_sample(in_sample),
                .in_time(in_time),
                .in_stim(in_stim),
                .cfg_valid(cfg_valid),
                .cfg_ready(cfg_ready),
                .cfg_address(cfg_address),
                .cfg_data(cfg_data),
                .event_valid(event_valid),
                .event_channel(event_channel),
                .event_time(event_time),
                .event_amplitude(event_amplitude),
                .trace_valid(trace_valid),
                .trace_channel(trace_channel),
                .trace_filtered(trace_filtered),
                .trace_statistic(trace_statistic),
                .trace_threshold(trace_threshold),
                .idle(idle),
                .order_fault(order_fault),
                .setting_fault(setting_fault)
            );
            assign event_unit = 2'd0;
        end else if (DETECTOR == ADABANDFLT) begin : chosen
            adabandflt_detector #(
                .CHANNELS(CHANNELS),
                .TIMEFRAME_LOG2(TIMEFRAME_LOG2)
            ) detector (
                .clk(clk),
                .rst(rst),
                .restart(restart),
                .in_valid(in_valid),
                .in_ready(in_ready),
                .in_channel(in_channel),
                .in_sample(in_sample),
                .in_time(in_time),
                .in_stim(in_stim),
                .cfg_valid(cfg_valid),
                .cfg_ready(cfg_ready),
                .cfg_address(cfg_address),
                .cfg_data(cfg_data),
                .event_valid(event_valid),
                .event_channel(event_channel),
                .event_time(event_time),
                .event_amplitude(event_amplitude),
                .trace_valid(trace_valid),
                .trace_channel(trace_channel),
                .trace_filtered(trace_filtered),
                .trace_statistic(trace_statistic),
                .trace_threshold(trace_threshold),
                .idle(idle),
                .order_fault(order_fault),
                .setting_fault(setting_fault)
            );
            assign event_unit = 2'd0;
        end else if (DETECTOR == MATCHED) begin : chosen
            matched_detector #(
                .CHANNELS(CHANNELS),
                .TIMEFRAME_LOG2(TIMEFRAME_LOG2),
                .CLOCKS_PER_SAMPLE(8)  // of the 26 that 128 channels at 30 kHz leave
            ) detector (
                .clk(clk),
                .rst(rst),
                .restart(restart),
                .in_valid(in_valid),
                .in_ready(in_ready),
                .in_channel(in_channel),
                .in_sample(in_sample),
                .in_time(in_time),
                .in_stim(in_stim),
                .cfg_valid(cfg_valid),
                .cfg_ready(cfg_ready),
                .cfg_address(cfg_address),
                .cfg_data(cfg_data),
                .event_valid(event_valid),
                .event_channel(event_channel),
                .event_time(event_time),
                .event_amplitude(event_amplitude),
                .event_unit(event_unit),
                .trace_valid(trace_valid),
                .trace_channel(trace_channel),
                .trace_filtered(trace_filtered),
                .trace_statistic(trace_statistic),
                .trace_threshold(trace_threshold),
                .idle(idle),
                .order_fault(order_fault),
                .setting_fault(setting_fault)
            );
        end else begin : chosen
            DETECTOR_must_be_a_board_id_in_detector_bus_vh stop_the_build ();
        end
    endgenerate
endmodule
`default_nettype wire
