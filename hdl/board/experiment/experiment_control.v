// What stands between the triggers and the stimulator: the dose budget, the schedule with its
// blocks and gate, and the draw of shams. After a reset it passes every trigger, as it is.
//
// A block governs just the trains that start in its frames. A trigger in the last slot before a
// change could start in either block, so both must allow it. A scheduled pulse uses the host's
// trigger, and `scheduled` tells the two apart in the log.
// Triggers pass in the same clock. Legal: as its parts. Model: sneo_models.board.experiment.
`default_nettype none
`include "controller_bus.vh"
`include "experiment_bus.vh"
module experiment_control #(
    parameter integer CUES_LOG2 = 9
) (
    input  wire        clk,
    input  wire        rst,
    // The run
    input  wire        running,
    input  wire [1:0]  rate,
    input  wire [23:0] frame_time,
    input  wire [4:0]  slot,
    input  wire        slot_begins,
    input  wire [1:0]  inputs,
    // The host
    input  wire        cfg_valid,
    input  wire [15:0] cfg_address,
    input  wire [15:0] cfg_data,
    output wire        cfg_accepted,   // any other write is the controller's, to take or refuse
    input  wire        arm,
    output wire [1:0]  reached,
    output wire        missed,
    output reg  [15:0] outside_block,  // triggers held back; these counts wrap
    output reg  [15:0] gated,
    // The stimulator
    input  wire [3:0]  in_triggers,
    output wire [3:0]  out_triggers,
    output wire [3:0]  withhold,
    output wire        disarm,
    input  wire        armed,
    input  wire        busy,           // it rises as slot 19 begins, for a train
    input  wire [1:0]  source,
    input  wire        pulse_begins,
    input  wire        pulse_sham,
    output reg         scheduled       // the latest train was
);
    wire [2:0] accepted;
    wire       turn = slot_begins && slot == 5'd19;

    assign cfg_accepted = accepted != 3'd0;

    dose_budget budget (
        .clk(clk),
        .rst(rst),
        .running(running),
        .rate(rate),
        .frame(slot_begins && slot == 5'd0),
        .pulse(pulse_begins && !pulse_sham),
        .armed(armed || arm),
        .write(cfg_valid),
        .address(cfg_address),
        .data(cfg_data),
        .accepted(accepted[0]),
        .disarm(disarm),
        .reached(reached)
    );

    wire       cued, cued_sham;
    wire [4:1] block;
    wire [4:2] coming;

    stimulus_schedule #(.DEPTH_LOG2(CUES_LOG2)) schedule (
        .clk(clk),
        .rst(rst),
        .running(running),
        .frame_time(frame_time),
        .converting(!slot[4]),
        .turn(turn),
        .write(cfg_valid),
        .address(cfg_address),
        .data(cfg_data),
        .accepted(accepted[1]),
        .pulse(cued),
        .pulse_sham(cued_sham),
        .block(block),
        .coming(coming),
        .missed(missed)
    );

    reg  was_busy;
    wire train_begins = busy && !was_busy;
    wire drawn_sham;

    sham_draw draw (
        .clk(clk),
        .rst(rst),
        .used(train_begins && source == `SNEO_TRIGGER_DETECTION),
        .write(cfg_valid),
        .address(cfg_address),
        .data(cfg_data),
        .accepted(accepted[2]),
        .sham(drawn_sham)
    );

    wire [4:2] in_force  = block[4:2] | coming & {3{slot[4] && slot[1]}};  // slots 18, 19
    wire       closed    = in_force[`SNEO_ACTION_CLOSED];
    wire       shut      = (in_force[`SNEO_ACTION_GATE_2:`SNEO_ACTION_GATE_1] & ~inputs) != 2'd0;
    wire       cue_shut  = (coming[`SNEO_ACTION_GATE_2:`SNEO_ACTION_GATE_1] & ~inputs) != 2'd0;
    wire       triggered = in_triggers != 4'd0;
    wire       cue_fires = turn && cued && !cue_shut;

    reg fire, fired, fired_sham;  // the last two stand until the next turn

    assign out_triggers = in_triggers & {4{!closed && !shut}} | {3'd0, fire} << `SNEO_TRIGGER_HOST;
    assign withhold     = {4{block[`SNEO_ACTION_SHAM]}}
                        | {3'd0, fired_sham} << `SNEO_TRIGGER_HOST
                        | {3'd0, drawn_sham} << `SNEO_TRIGGER_DETECTION;

    reg outside, trigger_gated, cue_gated;

    always @(posedge clk) begin
        was_busy <= busy;
        fire     <= cue_fires;
        if (turn) {fired, fired_sham} <= {cue_fires, cue_fires && cued_sham};
        if (train_begins) scheduled <= fired && source == `SNEO_TRIGGER_HOST;

        outside       <= triggered && closed;
        trigger_gated <= triggered && !closed && shut;
        cue_gated     <= turn && cued && cue_shut;
        outside_block <= outside_block + {15'd0, outside};
        gated         <= gated + {15'd0, trigger_gated} + {15'd0, cue_gated};

        if (rst || !running) {fire, fired, fired_sham} <= 3'd0;
        if (rst) {scheduled, outside, trigger_gated, cue_gated, outside_block, gated} <= 36'd0;
    end
endmodule
`default_nettype wire
