// Stands in for hdl/intan/rhs_spi_master.v, and for the chips beyond it, on the simulated board. A
// word takes three clocks instead of 140, and its samples come from harness.cpp. Conversions always
// come in order, so all but a frame's first are answered unseen, as fast as their samples leave.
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
    import "DPI-C" function shortint sample_of(input longint board, input int channel);

    // Clocks between words. Replies stand for one clock per port, and the controller needs two to
    // offer the next word.
    localparam integer STANDING = PORTS - 1, OFFERING = STANDING > 2 ? STANDING : 2;
    localparam [15:0]  DC_MID = 16'd512;

    reg [4:0]  slot;  // of the next word, during a run
    reg [1:0]  left;  // clocks until it may be taken
    reg [15:0] step, bias;

    // Commands under their chips. A reply comes two words late.
    reg [2*PORTS+31:0] last, answered;

    initial {out_valid, left, slot} = 8'd0;

    wire [63:0] harness = simulated_board.harness;

    wire unseen      = slot != 5'd0 && slot < 5'd16;
    wire offered     = left == 2'd0 && (unseen || in_valid);
    wire wants_frame = offered && slot == 5'd0 && in_command[31:30] == 2'b00;
    wire decides     = offered && slot == 5'd18;

    assign in_ready = offered && (simulated_board.go || !(wants_frame || decides));
    assign {cs_n, sclk, mosi} = {4*PORTS{1'b0}};

    function [31:0] reply(input integer chip);
        if (answered[31:30] == 2'b00)
            reply = {sample_of(harness, {chip[27:0], answered[19:16]}) ^ `SNEO_RHS_ZERO_CODE,
                     DC_MID};
        else if (answered[31:30] == 2'b10)
            reply = {16'hFFFF, answered[15:0] & {16{answered[32 + chip]}}};
        else
            case (answered[23:16])
                `SNEO_RHS_REG_STEP:        reply = {16'd0, step};
                `SNEO_RHS_REG_STEP_BIAS:   reply = {16'd0, bias};
                `SNEO_RHS_ROM_NAME:        reply = "IN";
                `SNEO_RHS_ROM_NAME + 8'd1: reply = "TA";
                `SNEO_RHS_ROM_NAME + 8'd2: reply = {16'd0, "N", 8'd0};
                `SNEO_RHS_ROM_ID:          reply = {16'd0, `SNEO_RHS_ID};
                default:                   reply = 32'd0;
            endcase
    endfunction

    integer chip;
    always @(posedge clk) begin
        out_valid <= in_ready;
        if (left != 2'd0) left <= left - 2'd1;
        if (in_ready) begin
            left     <= wants_frame || unseen && slot != 5'd15 ? STANDING[1:0] : OFFERING[1:0];
            slot     <= wants_frame ? 5'd1 : slot == 5'd0 || slot == 5'd19 ? 5'd0 : slot + 5'd1;
            last     <= {in_chips, unseen ? {11'd0, slot, 16'd0} : in_command};
            answered <= last;
            if (in_command[31:16] == {`SNEO_RHS_WRITE, `SNEO_RHS_REG_STEP})
                step <= in_command[15:0];
            if (in_command[31:16] == {`SNEO_RHS_WRITE, `SNEO_RHS_REG_STEP_BIAS})
                bias <= in_command[15:0];
            for (chip = 0; chip < 2 * PORTS; chip = chip + 1)
                out_replies[32*chip +: 32] <= chip < simulated_board.chips ? reply(chip) : 32'd0;
        end
    end
endmodule
`default_nettype wire
