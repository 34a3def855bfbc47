// The controller's settings bus: the values that start-up gives the chips, and the write strobes
// of everything else. A write takes effect in one clock.
//
// Start-up values cannot change while `frozen`: the limits are judged against the current step, so
// it has to be the one that the chips hold. Model: sneo_models.intan.settings.
// Legal: 1 <= PORTS <= 4.
`default_nettype none
`include "controller_bus.vh"
module rhs_settings #(
    parameter integer PORTS = 1
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        frozen,
    input  wire        cfg_valid,
    input  wire [7:0]  cfg_address,
    input  wire [15:0] cfg_data,
    output reg  [10:0] upper_rh1,
    output reg  [10:0] upper_rh2,
    output reg  [13:0] lower_cutoff,
    output reg  [13:0] settle_cutoff,
    output reg  [3:0]  dsp_cutoff,
    output reg  [3:0]  step,
    output reg  [14:0] recovery_limit,
    output reg  [4*PORTS-1:0] cable_delay,
    output reg  [31:0] first_time,
    output reg  [9:0]  dc_limit,
    output reg  [4:0]  test_periods,  // of an impedance test; zero again once its run has ended
    output wire        program_write,
    output wire        apply,
    output wire        clear_refusals,
    output wire        clear_compliance,
    output wire        clear_alarms,
    output reg         refused  // one clock: no such address, no such value, or frozen
);
    localparam [15:0] DELAYS = 16'b1000_0011_1111_1111;  // 0 to 9, and 15 to search

    reg legal, was_frozen;
    always @* begin
        case (cfg_address)
            `SNEO_CTRL_UPPER_RH1,
            `SNEO_CTRL_UPPER_RH2:      legal = cfg_data[15:11] == 5'd0;
            `SNEO_CTRL_DC_LIMIT:       legal = cfg_data[15:10] == 6'd0;
            `SNEO_CTRL_SETTLE_CUTOFF,
            `SNEO_CTRL_LOWER_CUTOFF:   legal = cfg_data[15:14] == 2'd0;
            `SNEO_CTRL_DSP_CUTOFF:     legal = cfg_data[15:4] == 12'd0;
            `SNEO_CTRL_IMPEDANCE_TEST: legal = cfg_data[15:5] == 11'd0;
            `SNEO_CTRL_STEP:           legal = cfg_data < 16'd10;
            `SNEO_CTRL_RECOVERY_LIMIT: legal = !cfg_data[15];
            `SNEO_CTRL_CABLE_DELAY:    legal = DELAYS[cfg_data[3:0]] && DELAYS[cfg_data[7:4]]
                                            && DELAYS[cfg_data[11:8]] && DELAYS[cfg_data[15:12]];
            `SNEO_CTRL_TIME_LOW,
            `SNEO_CTRL_TIME_HIGH:      legal = 1'b1;
            default:                   legal = 1'b0;
        endcase
    end

    wire take = cfg_valid && legal && !frozen;

    assign program_write    = cfg_valid && cfg_address >= `SNEO_CTRL_CHANNEL
                                        && cfg_address < `SNEO_CTRL_APPLY;
    assign apply            = cfg_valid && cfg_address == `SNEO_CTRL_APPLY;
    assign clear_refusals   = cfg_valid && cfg_address == `SNEO_CTRL_CLEAR_REFUSALS;
    assign clear_compliance = cfg_valid && cfg_address == `SNEO_CTRL_CLEAR_COMPLIANCE;
    assign clear_alarms     = cfg_valid && cfg_address == `SNEO_CTRL_CLEAR_ALARMS;

    always @(posedge clk) begin
        was_frozen <= frozen;
        if (was_frozen && !frozen) test_periods <= 5'd0;
        if (take) begin
            if (cfg_address == `SNEO_CTRL_UPPER_RH1) upper_rh1 <= cfg_data[10:0];
            if (cfg_address == `SNEO_CTRL_UPPER_RH2) upper_rh2 <= cfg_data[10:0];
            if (cfg_address == `SNEO_CTRL_LOWER_CUTOFF) lower_cutoff <= cfg_data[13:0];
            if (cfg_address == `SNEO_CTRL_DSP_CUTOFF) dsp_cutoff <= cfg_data[3:0];
            if (cfg_address == `SNEO_CTRL_STEP) step <= cfg_data[3:0];
            if (cfg_address == `SNEO_CTRL_RECOVERY_LIMIT) recovery_limit <= cfg_data[14:0];
            if (cfg_address == `SNEO_CTRL_CABLE_DELAY) cable_delay <= cfg_data[4*PORTS-1:0];
            if (cfg_address == `SNEO_CTRL_TIME_LOW) first_time[15:0] <= cfg_data;
            if (cfg_address == `SNEO_CTRL_TIME_HIGH) first_time[31:16] <= cfg_data;
            if (cfg_address == `SNEO_CTRL_DC_LIMIT) dc_limit <= cfg_data[9:0];
            if (cfg_address == `SNEO_CTRL_SETTLE_CUTOFF) settle_cutoff <= cfg_data[13:0];
            if (cfg_address == `SNEO_CTRL_IMPEDANCE_TEST) test_periods <= cfg_data[4:0];
        end
        refused <= cfg_valid && !(take || program_write || apply)
                && !(clear_refusals || clear_compliance || clear_alarms);
        if (rst) begin
            upper_rh1      <= 11'h016;   // 7.5 kHz
            upper_rh2      <= 11'h017;
            lower_cutoff   <= 14'h032C;  // 1 Hz
            settle_cutoff  <= 14'h000A;  // 1 kHz
            dsp_cutoff     <= 4'd10;
            step           <= 4'd6;      // 1 uA
            recovery_limit <= 15'h07B2;  // 10 nA
            cable_delay    <= {PORTS{4'hF}};
            first_time     <= 32'd0;
            dc_limit       <= 10'd26;    // 0.5 V
            test_periods   <= 5'd0;
            refused        <= 1'b0;
        end
    end
endmodule
`default_nettype wire
