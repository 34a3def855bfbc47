// Decides which word goes out next: the start-up script, frames of 20 slots, or the words that turn
// everything off.
//
// It moves on once per word, at `replied`, and offers the next word two clocks later. Nothing here
// counts clocks. A run ends between frames, once the stimulator is `quiet`. During reset the word
// on offer turns every stimulator off, so a long reset is as safe as a short one.
// Legal: 1 <= PORTS <= 4.
`default_nettype none
`include "rhs2116.vh"
module rhs_sequencer #(
    parameter integer PORTS = 1
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               run,
    input  wire [1:0]         rate,
    input  wire               quiet,
    input  wire [31:0]        script_command,  // for `place`
    input  wire [31:0]        stim_command,    // for `slot`
    input  wire [2*PORTS-1:0] stim_chips,
    output reg                out_valid,
    input  wire               out_ready,
    output reg  [31:0]        out_command,
    output reg  [2*PORTS-1:0] out_chips,
    input  wire               replied,
    output reg  [7:0]         place,
    output reg  [4:0]         slot,            // 0 outside a run
    output reg  [1:0]         run_rate,        // `rate`, as the run began
    output wire               stopped,
    output wire               starting,
    output wire               running,
    output reg                wanted,          // `run` is high and the rate is still the run's
    output wire               frame_begins,
    output wire               offered          // one clock: `stim_command` is taken
);
    localparam [1:0] OFF = 2'd0, STOPPED = 2'd1, STARTING = 2'd2, RUNNING = 2'd3;
    localparam [7:0] RESET_PLACE = 8'd5, FIRST_PLACE = 8'd7, OFF_ENDS = 8'd16, START_ENDS = 8'd132;
    localparam [4:0] LAST_SLOT = 5'd19;
    localparam [31:0] ALL_OFF = {`SNEO_RHS_WRITE | `SNEO_RHS_FLAG_U, `SNEO_RHS_REG_STIM_ON, 16'd0};

    reg [1:0] phase;
    reg       moved;

    initial out_valid = 1'b0;  // the SPI master has no reset

    assign stopped  = phase == STOPPED;
    assign starting = phase == STARTING;
    assign running  = phase == RUNNING;
    assign offered  = running && moved;

    wire frame_ends = running && slot == LAST_SLOT;
    wire leave      = !wanted && (starting || frame_ends && quiet);

    assign frame_begins = replied && !leave && (frame_ends || starting && place == START_ENDS);

    always @(posedge clk) begin
        wanted <= run && (stopped || rate == run_rate);
        moved  <= replied;
        if (stopped) begin
            run_rate <= rate;
            place    <= FIRST_PLACE;
            if (wanted) begin
                phase <= STARTING;
                moved <= 1'b1;
            end
        end else if (replied) begin
            if (running) slot  <= slot + 5'd1;
            else         place <= place + 8'd1;
            if (frame_ends) slot <= 5'd0;
            if (frame_begins) phase <= RUNNING;
            if (leave) begin
                phase <= OFF;
                place <= FIRST_PLACE;
            end
            if (phase == OFF && place == OFF_ENDS) begin
                phase <= STOPPED;
                moved <= 1'b0;
            end
        end

        if (out_ready) out_valid <= 1'b0;
        if (moved) begin
            out_valid   <= 1'b1;
            out_command <= running ? stim_command : script_command;
            out_chips   <= running ? stim_chips : {2*PORTS{1'b1}};
        end

        if (rst) begin
            phase       <= OFF;
            place       <= RESET_PLACE;
            slot        <= 5'd0;
            wanted      <= 1'b0;
            moved       <= 1'b0;
            out_valid   <= 1'b1;
            out_command <= ALL_OFF;
            out_chips   <= {2*PORTS{1'b1}};
        end
    end
endmodule
`default_nettype wire
