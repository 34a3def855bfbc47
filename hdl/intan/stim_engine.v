// Turns triggers into biphasic pulses and trains, a frame at a time.
//
// `state` describes the frame to come. It moves on after slot 16, in time for the three words that
// set that frame up, except that a pulse starts after slot 18: while READY, all but the last of
// those words are already in the chips. Only a reset cuts a pulse short here; whatever else goes
// wrong ends the train and lets the pulse finish. Model: sneo_models.intan.train.Train.
// Latency: a trigger that is accepted before slot 18 ends starts a pulse in the next frame.
`default_nettype none
`include "controller_bus.vh"
module stim_engine (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_run,
    input  wire        frame_begins,
    input  wire        after_16,
    input  wire        after_18,
    input  wire        armed,
    input  wire [3:0]  trigger,
    input  wire        cancelled,  // refused as unarmed, even if it is armed by now
    input  wire [3:0]  withhold,   // a train that this source starts now is a sham
    // The program, and whether it may run
    input  wire        apply,
    input  wire        waiting,
    output wire        take,
    input  wire [7:0]  width,
    input  wire [7:0]  gap,
    input  wire [15:0] count,
    input  wire [15:0] period,
    input  wire [7:0]  settle,
    input  wire [7:0]  recovery,
    input  wire        legal,
    input  wire        reachable,  // the target's chip answers, and no word was garbled
    input  wire        rested,
    input  wire        loaded,     // it is in the chip, or never will be
    output wire        judging,    // one clock: `legal` decides the program's fate
    output reg         program_ready,
    // The frame to come
    output wire        loading,
    output wire        pulsing,
    output wire        driving,
    output wire        turned,     // the first phase is over, and the second is not
    output wire        in_tail,
    output reg         settling,
    output reg         recovering,
    output reg         begun,      // it is a pulse's first
    output reg  [1:0]  source,
    output reg         withheld,
    output wire        busy,
    // One clock for each trigger refused
    output reg         unarmed,
    output reg         too_busy,
    output reg         unprogrammed,
    output reg         unreachable,
    output reg         too_soon
);
    localparam [2:0] READY = 3'd0, LOAD = 3'd1, TAIL = 3'd2;
    localparam [2:0] FIRST = 3'd4, GAP = 3'd5, SECOND = 3'd6;

    reg [2:0]  state;
    reg [7:0]  elapsed;     // frames of this state so far, the one to come included
    reg [15:0] remaining;   // pulses of the train, the latest included
    reg [15:0] until_next;  // frames
    reg        in_train;    // another pulse is to follow
    reg        due;
    reg        unjudged;
    reg        pending;     // a trigger waits for its answer
    reg [1:0]  pending_source;

    assign loading      = state == LOAD;
    assign pulsing      = state[2];
    assign driving      = state == FIRST || state == SECOND;
    assign turned       = state == GAP || state == SECOND;
    assign in_tail      = state == TAIL;
    assign busy         = pulsing || in_tail || in_train;

    assign take    = frame_begins && waiting && state == READY;
    assign judging = after_16 && unjudged;

    // A trigger that follows an APPLY is meant for the new program, so it waits for it.
    wire changing = waiting || unjudged || loading;
    wire answer   = pending && (!armed || after_18 && (busy || !changing));
    wire eligible = answer && armed && !busy;
    wire allowed  = armed && program_ready && reachable;
    wire start    = after_18 && state == READY && allowed && rested && (in_train ? due : pending);

    wire triggered  = trigger != 4'd0;
    wire phase_ends = elapsed == (state == GAP ? gap : width);

    always @(posedge clk) begin
        if (after_16) begin
            elapsed    <= elapsed + 8'd1;
            until_next <= until_next - 16'd1;
            begun      <= 1'b0;
            case (state)
                FIRST, GAP: if (phase_ends) begin
                    state   <= state == FIRST && gap != 8'd0 ? GAP : SECOND;
                    elapsed <= 8'd1;
                end
                SECOND: if (phase_ends) begin
                    state      <= TAIL;
                    elapsed    <= 8'd1;
                    recovering <= recovery != 8'd0;
                end
                TAIL: begin  // which ends with one frame in which everything is off
                    if (elapsed == settle) settling <= 1'b0;
                    if (elapsed == recovery) recovering <= 1'b0;
                    if (!settling && !recovering) state <= READY;
                end
                LOAD:    if (loaded || !program_ready) state <= READY;
                default: state <= unjudged && legal ? LOAD : READY;
            endcase
        end
        due <= until_next == 16'd0;

        if (!allowed || remaining == 16'd1) in_train <= 1'b0;
        if (start) begin
            state      <= FIRST;
            elapsed    <= 8'd1;
            settling   <= settle != 8'd0;
            begun      <= 1'b1;
            until_next <= period;
            remaining  <= in_train ? remaining - 16'd1 : count;
            in_train   <= 1'b1;
            if (!in_train) {source, withheld} <= {pending_source, withhold[pending_source]};
        end

        if (take) unjudged <= 1'b1;
        if (judging) {unjudged, program_ready} <= {1'b0, legal};
        if (apply) {unjudged, program_ready} <= 2'b00;

        if (answer) pending <= 1'b0;
        if (triggered && (answer || !pending)) begin
            pending        <= 1'b1;
            pending_source <= trigger[`SNEO_TRIGGER_HOST]    ? `SNEO_TRIGGER_HOST
                            : trigger[`SNEO_TRIGGER_DIGITAL] ? `SNEO_TRIGGER_DIGITAL
                            : trigger[`SNEO_TRIGGER_UART]    ? `SNEO_TRIGGER_UART
                            :                                  `SNEO_TRIGGER_DETECTION;
        end
        unarmed      <= answer && !armed || cancelled;
        too_busy     <= answer ? armed && busy : triggered && pending;
        unprogrammed <= eligible && !program_ready;
        unreachable  <= eligible && program_ready && !reachable;
        too_soon     <= eligible && allowed && !rested;

        // A program does not outlive its run: the next may have another step or rate.
        if (rst || !in_run) begin
            state <= READY;
            {settling, recovering, begun, in_train, unjudged, program_ready} <= 6'd0;
        end
        if (rst) begin
            {source, withheld} <= 3'd0;
            {pending, unarmed, too_busy, unprogrammed, unreachable, too_soon} <= 6'd0;
        end
    end
endmodule
`default_nettype wire
