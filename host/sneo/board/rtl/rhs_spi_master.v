// Stands in for hdl/intan/rhs_spi_master.v on the simulated board, whose chips are in chip.h. A
// word takes three clocks instead of 140. Away from a pulse the conversions never vary, so all but
// a frame's first are answered unseen, as fast as their samples leave.
//
// Two words of each frame wait for simulated_board.go: the first, for its samples, and the one
// before the last, after which a trigger is too late for the next frame.
`default_nettype none
`include "rhs2116.vh"
module rhs_spi_master #(
    parameter integer PORTS = 1
) (
    input  wire                clk,
    input  wire                in_valid,
    output wire                in_ready,
    input  wire [31:0]         in_command,
    input  wire [2*PORTS-1:0]  in_chips,
    input  wire [4*PORTS-1:0]  delay,
    output reg                 out_valid,
    output reg  [64*PORTS-1:0] out_replies,
    output wire [PORTS-1:0]    cs_n,
    output wire [PORTS-1:0]    sclk,
    output wire [2*PORTS-1:0]  mosi,
    input  wire [2*PORTS-1:0]  miso
);
    import "DPI-C" function int exchange(input longint board, input int chip, command);

    // Clocks between words. Replies stand for one clock per port, and the controller needs two to
    // offer the next word.
    localparam integer STANDING = PORTS - 1, OFFERING = STANDING > 2 ? STANDING : 2;
    localparam [3:0]   WARY_FRAMES = 4'd8;
    localparam [7:0]   CONVERT = `SNEO_RHS_CONVERT | `SNEO_RHS_FLAG_D;

    reg [4:0] slot;  // of the next word, during a run
    reg [1:0] left;  // clocks until it may be taken
    reg [3:0] wary;  // frames for which every word is still looked at, after a pulse

    initial {out_valid, left, slot, wary} = 12'd0;

    wire [63:0] harness = simulated_board.harness;
    wire        pulsing = simulated_board.core.acquisition.controller.frame_stim;

    wire unseen      = wary == 4'd0 && slot != 5'd0 && slot < 5'd16;
    wire offered     = left == 2'd0 && (unseen || in_valid);
    wire wants_frame = offered && slot == 5'd0 && in_command[31:30] == 2'b00;
    wire decides     = offered && slot == 5'd18;
    wire next_unseen = wants_frame ? !pulsing && wary <= 4'd1 : unseen && slot != 5'd15;

    wire [31:0] command = unseen ? {CONVERT, 3'd0, slot, 16'd0} : in_command;
    wire [31:0] for_others = command[31:30] == 2'b10 ? {command[31:24], `SNEO_RHS_ROM_ID, 16'd0}
                                                     : command & ~{`SNEO_RHS_FLAG_H, 24'd0};

    assign in_ready = offered && (simulated_board.go || !(wants_frame || decides));
    assign {cs_n, sclk, mosi} = {4*PORTS{1'b0}};

    integer chip;
    always @(posedge clk) begin
        out_valid <= in_ready;
        if (left != 2'd0) left <= left - 2'd1;
        if (in_ready) begin
            left <= next_unseen ? STANDING[1:0] : OFFERING[1:0];
            slot <= wants_frame ? 5'd1 : slot == 5'd0 || slot == 5'd19 ? 5'd0 : slot + 5'd1;
            if (wants_frame) wary <= pulsing ? WARY_FRAMES : wary - {3'd0, wary != 4'd0};
            for (chip = 0; chip < 2 * PORTS; chip = chip + 1)
                out_replies[32*chip +: 32] <=
                    exchange(harness, chip, in_chips[chip] ? command : for_others);
        end
    end
endmodule
`default_nettype wire
