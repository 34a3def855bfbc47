// A queue of cues, which the host sends ahead and in order. Each names a frame, and either asks for
// a pulse that starts in it or begins a block with it. The host's own timing then plays no part.
//
// A trigger starts a pulse in frame F if it comes between slot 19 of frame F - 2 and slot 18 of
// F - 1. So a cue is taken early in F - 2, and acts as that frame's slot 19 begins. A pulse that
// comes too late for this is dropped, and a late block begins at once. Either raises `missed`, as
// does a cue that finds the queue full. The end of a run empties the queue, but not the block.
//
// Legal: 1 <= DEPTH_LOG2; a cue is under 2^23 frames ahead. Each takes 2 clocks of slots 0 to 15.
// Model: sneo_models.board.experiment.Schedule.
`default_nettype none
`include "experiment_bus.vh"
module stimulus_schedule #(
    parameter integer DEPTH_LOG2 = 9
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        running,
    input  wire [23:0] frame_time,
    input  wire        converting,  // slots 0 to 15
    input  wire        turn,        // one clock, as slot 19 begins
    input  wire        write,
    input  wire [15:0] address,
    input  wire [15:0] data,
    output wire        accepted,    // the address is one of these, and the value may be written
    output reg         pulse,       // at `turn`: one is to be triggered
    output reg         pulse_sham,
    output reg  [4:1]  block,       // the bits of its action
    output wire [4:2]  coming,      // those from the next `turn`
    output reg         missed       // sticky, until the schedule is cleared
);
    wire is_frame = address == `SNEO_EXP_CUE_FRAME;
    wire is_cue   = address == `SNEO_EXP_CUE && data[15:13] == 3'd0;
    wire is_clear = address == `SNEO_EXP_CLEAR_SCHEDULE && data[15:13] == 3'd0;

    assign accepted = is_frame || is_cue || is_clear;

    reg [15:0] frame_low;
    reg [12:0] written;
    reg        push, clear;

    always @(posedge clk) begin
        if (write && is_frame) frame_low <= data;
        if (write) written <= data[12:0];
        push  <= write && is_cue && !rst;
        clear <= write && is_clear && !rst;
        if (rst) frame_low <= 16'd0;
    end

    wire        emptied = rst || clear || !running;
    wire        room, waiting, pop;
    wire [4:0]  first_action;
    wire [23:0] first_frame;

    sync_fifo #(
        .WIDTH(29),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) queue (
        .clk(clk),
        .rst(emptied),
        .in_valid(push),
        .in_ready(room),
        .in_data({written, frame_low}),
        .out_valid(waiting),
        .out_ready(pop),
        .out_data({first_action, first_frame})
    );

    // `early` and `ahead` are from one clock, so the slot and the frame agree.
    reg        known, early;
    reg [4:0]  action;
    reg [4:1]  next_block;
    reg [23:0] ahead;

    wire due  = known && early && ahead == 24'd2;
    wire late = known && (ahead[23] || ahead[22:1] == 22'd0);

    assign pop    = due || late;
    assign coming = next_block[4:2];

    always @(posedge clk) begin
        known <= waiting && !pop && !emptied;
        if (waiting) begin
            {early, action} <= {converting, first_action};
            ahead           <= first_frame - frame_time;
        end

        if (turn) {pulse, block} <= {1'b0, next_block};
        if (due && action[`SNEO_ACTION_PULSE])
            {pulse, pulse_sham} <= {1'b1, action[`SNEO_ACTION_SHAM]};
        if (pop && !action[`SNEO_ACTION_PULSE]) next_block <= action[4:1];
        if (late || push && !room) missed <= 1'b1;

        if (emptied) {pulse, pulse_sham} <= 2'd0;
        if (clear) {missed, block, next_block} <= {1'b0, written[12:9], written[12:9]};
        if (rst) {missed, block, next_block} <= 9'd0;
    end
endmodule
`default_nettype wire
